"""What the robots believe about the world, and the sensors that change it."""
