# A number for each cell: row by row, from the lower left.
string proposition
float64[] values
