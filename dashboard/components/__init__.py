"""Widgets, blocks of text and live figures. They know no astronomy."""
