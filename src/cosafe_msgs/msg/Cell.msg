# A cell of the mission's grid, counted from the lower left.
int32 x
int32 y
