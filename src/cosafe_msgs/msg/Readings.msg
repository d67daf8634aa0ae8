# One look by one robot.
std_msgs/Header header
# Names the sender. A sender that restarts its count must take a new name.
string source
# Counts the sender's messages from 1. A number that arrives twice is fused once.
uint64 sequence
ReadingLayer[] layers
