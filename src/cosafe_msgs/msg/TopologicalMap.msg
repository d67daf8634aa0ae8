# A service mission's map, with the mission's amendments.
std_msgs/Header header
# 0 at the start. It changes with each reload, and the other nodes then read the mission again.
uint64 revision
TopologicalNode[] nodes
TopologicalEdge[] edges
