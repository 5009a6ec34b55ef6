"""The cosmic-ray detector: a counter that reports one count a minute."""
