"""Motion models, their product with a task, solvers, and what a policy leads to."""
