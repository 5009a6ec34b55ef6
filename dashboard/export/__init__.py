"""Files made of the views: pictures for print, their numbers, and hand-outs."""
