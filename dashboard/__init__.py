"""The Panel app: `panel serve dashboard` runs main.py once for each visitor."""
