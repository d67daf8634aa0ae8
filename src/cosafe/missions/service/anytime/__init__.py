"""The anytime planner, for service missions whose product is too large to build.

It never lists what the robot may come to know of the doors. It solves the map for what is known now, and
again when a door turns out closed. The figures come from simulated runs of that very policy.

| Module | Job |
| --- | --- |
| `site`, `stages`, `model` | The map, the task and the prices of steps, as arrays |
| `values` | The best way on, for what is known of the doors |
| `rounds`, `tours`, `ordering` | The order of many places |
| `runs`, `lookahead` | One simulated run; the choice among ways by rollouts |
| `doors`, `pack`, `charging` | Tries at a shut door; the battery as arrays; when to turn to a charger |
| `kernels`, `sampling` | The ways into the compiled policy; many runs on all cores |
| `policy`, `tuning` | The policy as Python sees it; how much it shuns unknown doors |
| `figures` | What the policy attains |
| `clairvoyant`, `bounds` | What a robot that knows the doors attains; what no policy can beat |
| `estimates` | Figures and bounds together, as guarantees |
"""
