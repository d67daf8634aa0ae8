"""A mission's true world in continuous space: for Gazebo, and for the built-in simulator."""
