"""Set pipelines, scores and rules side by side, on triggers whose truth is known."""
