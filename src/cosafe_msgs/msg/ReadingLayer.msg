# What one sensor said of some cells. The four arrays have one entry for each reading.
string proposition
int32[] x
int32[] y
bool[] detected
# The chance that the reading is right, from 0.5 (worthless) to 1 (perfect).
float64[] accuracy
