# Where a point lies on the topological map.
std_msgs/Header header
geometry_msgs/Point position
# Empty between nodes.
string node
# Empty if no node has a pose.
string nearest
# Metres to the nearest node.
float64 distance
