"""The strategy `tour`, which orders the task's stops by distance and flies the legs between them.

`itinerary` reads the stops from the task, `roadmap` finds the ways between the points of `waypoints`,
`ordering` chooses the order, `legs` turns each way into controls that keep the chance constraints, and
`flying` joins those. `search` does all this in turn.
"""
