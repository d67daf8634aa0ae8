"""One robot on a topological map, with doors and actions (Lacerda, Faruq, Parker and Hawes 2019)."""
