# The chance that each proposition holds in each cell, at full precision.
std_msgs/Header header
uint32 width
uint32 height
GridLayer[] layers
# The latest readings of each sender that these beliefs include.
ReadingMark[] fused
