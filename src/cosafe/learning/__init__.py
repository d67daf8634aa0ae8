"""What a robot has learnt of its edges, doors and actions, by the time of day and of the week."""
