"""Inspection missions: a linear system under chance constraints, which flies to where it can see.

The paper is da Silva, Kurtz and Lin (2019), "Active Perception and Control from Temporal Logic
Specifications".

Read `mission` and `regions` for the problem, `lasso` for the form of a plan, and `strategies` for planning.
The default is in `tour`, whose flights `program` optimises and `shortening` shortens under the `clearances`.
The paper's search is `synthesis`: `abstraction` proposes a sequence of regions, and `tree` looks for controls
that follow it. Both use the belief dynamics of `tracking`. `monitor` checks a plan, and `rehearsal` samples
its chance. `planner` flies it, `simulator` has the true state, and `scenario` joins it all to the commands.
"""
