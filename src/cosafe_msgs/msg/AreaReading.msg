# A survey's one yes or no for a place and its neighbours.
std_msgs/Header header
# As in Readings.
string source
uint64 sequence
# A node's name, or a cell as "[x, y]".
string place
bool detected
