# A sign of life, five times a second: from the executor on executor_pulse, and from skills on skill_pulses.
# Differs with each start of the node.
string sender
# Real seconds of silence after which the sender is to be taken for dead.
float64 lease
# The full names of actions: those that a skill serves, or those of the executor's goals.
string[] actions
# The executor's goal on each, as the UUID in hex. A server should stop it when the lease runs out.
string[] goals
# How to stop a driver's robot without the driver: a topic of the type Twist or TwistStamped,
# or with the type "action" one whose goals are to be cancelled.
string stop_name
string stop_type
