"""The executable that checks doors with the laser in Gazebo."""

from cosafe_ros.core.node import run_node
from cosafe_ros.kinds.service.door_check import SimulatedDoorCheck

if __name__ == "__main__":
    run_node(SimulatedDoorCheck)
