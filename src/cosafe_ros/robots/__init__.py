"""The parts of the nodes that talk to robots in continuous space, simulated or real."""
