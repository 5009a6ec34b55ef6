"""Pick candidates for a purity, from one pipeline or from the events of several."""
