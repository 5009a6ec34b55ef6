"""How a calibration does on labelled rows, as tables. It serves the detector and the triggers."""
