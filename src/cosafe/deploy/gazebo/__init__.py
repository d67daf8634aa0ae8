"""Missions in Gazebo Harmonic: the world, the bridge's topics, and the programs that run them."""
