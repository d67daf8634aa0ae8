"""Dubins missions: a noisy Dubins vehicle under a nested PCTL task, which may change on the way.

The paper is Cizelj and Belta (2013), "Negotiating the Probabilistic Satisfaction of Temporal Logic Motion
Specifications".

Read `mission` for the vehicle and `task` for the logic. `tree` is the MDP, with its kernels in `arcs` and
`search`. `policy` takes inputs and bounds from it, `updates` changes the task, and `planner` runs it.

Where the tree is too large, or there are `fixes`, the `solver`'s search in `anytime` turns to `refinement`.
That fills `tables` on a `lattice` within `windows`, and `lookahead` makes a strategy of them. `estimator`
takes in the fixes.
`simulator` has the true vehicle, and `scenario` joins it all to the commands.
"""
