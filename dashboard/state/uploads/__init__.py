"""The files that a visitor brings: what is understood of each, and its corrections."""
