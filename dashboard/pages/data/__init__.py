"""The user's own files: what was understood of them, and their candidates' results."""
