# A robot's contact sensor has felt something. The stamp is that of the contact.
std_msgs/Header header
string robot
# What it has touched, in words.
string obstacle
# The point of contact.
geometry_msgs/Point position
