string name
bool has_pose
geometry_msgs/Pose pose
string[] labels
# Where a robot counts as being at this node. Empty: within the mission's node_radius.
geometry_msgs/Polygon zone
# Empty unless the map has floors.
string level
