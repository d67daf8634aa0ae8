# The propositions that hold at one step.
string[] names
