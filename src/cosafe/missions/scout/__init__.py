"""Scout missions: a rover carries out a task on uncertain terrain while copters look ahead.

The paper is Hashimoto, Tsumagari and Ushio (2021), "Collaborative rover-copter path planning and exploration
with temporal logic specifications based on Bayesian update under uncertain environments".

Read `mission` for what the robots know, `messages` for what the parts tell each other, and `planner` for the
turns. Then `synthesizer` plans the rover's move and `explorer` the copters'. For the default strategy they
call the folder `concurrent`, and for the others `terrain` and `rover_policy`. `guarantees` gives the figures
of `plan`, from the runs of `sampling` and with the caution that `budget` fits. `simulator` has the truth,
and `scenario` joins it all to the commands.
"""
