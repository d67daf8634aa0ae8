"""The strategy `concurrent` on uncertain ground, compiled so that a forecast can run it a thousand times.

A run and its forecast call the same two decisions: `rover.decide_move` and `copters.decide_flights`.

Read `model` for the mission as arrays, and `memory` for what is kept between steps. At each step `news`
takes in the beliefs, `stages` finds how the task stands, `costs` what each cell risks and offers, `outlook`
what the later stages will cost, and `routes` the best route. `rover` chooses between driving, looking and
giving up, and `relevance` tells the copters what to look at. `pilot` offers all that to Python. `rollout`
and `sampler` simulate whole runs.

Numba cannot type some assignment expressions (`:=`) in loops, so the compiled functions have none.
"""
