# edge, guard or action.
string kind
# An edge's source, or the name of the guard or the action.
string name
string target
# An edge: "arrived", "stuck" or "at NODE". A guard: "open" or "closed".
Chance[] outcomes
# Expected seconds.
float64 time
