"""A rover carries out a task on uncertain ground while copters look ahead (Hashimoto et al. 2021)."""
