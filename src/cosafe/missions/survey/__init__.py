"""Gathering the most information while keeping to a task."""
