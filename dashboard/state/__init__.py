"""What one visitor has chosen: the settings, their link, the data, and the work under way."""
