"""The kinds of mission: for each its file, its planner and its simulator."""
