"""Tables of search triggers: simulated, read from a file, matched and calibrated."""
