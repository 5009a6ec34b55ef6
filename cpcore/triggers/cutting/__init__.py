"""Cut a list of events at a threshold, and tell what that keeps and how surely."""
