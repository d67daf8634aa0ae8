"""Skills: the action servers that move robots."""
