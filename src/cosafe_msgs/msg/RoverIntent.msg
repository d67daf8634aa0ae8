# Where the rover means to go, for the copters. Grids run row by row, from the lower left.
std_msgs/Header header
# Differs for each decision of the synthesizer.
uint64 revision
# The highest chance of being in each cell at one of the rover's next steps.
float64[] reach_belief
# How much the truth about each cell matters to the rover's route or to its claim.
GridLayer[] relevance
Cell[] route
