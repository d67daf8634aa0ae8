"""What robots in continuous space need: frames, steering, and readings from real sensors."""
