"""Conformal prediction, and the measurement of its coverage and set sizes. It knows no astronomy.

`import cpcore` loads `arrays`, `calibration`, `sets` and `selection`, so those import only NumPy.
"""
