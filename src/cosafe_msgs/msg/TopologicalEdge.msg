# One direction only.
string source
string target
string skill
# Empty if there is none.
string guard
# Expected seconds.
float64 time
