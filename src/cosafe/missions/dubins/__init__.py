"""A noisy Dubins vehicle under a nested PCTL task, and changes to that task."""
