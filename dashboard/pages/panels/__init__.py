"""The widgets that show a page: its side bar, and the answer of each view."""
