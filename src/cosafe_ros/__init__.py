"""The ROS 2 nodes of cosafe: thin wrappers around the library."""
