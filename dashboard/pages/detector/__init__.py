"""The cosmic-ray detector's page, and its views."""
