"""The search pipelines' page, and its views."""
