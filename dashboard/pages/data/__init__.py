"""The user's own files: how they were read, and their candidates' results."""
