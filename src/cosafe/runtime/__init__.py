"""Running missions: the loop, its journal, campaigns of trials, and the graph of ROS nodes."""
