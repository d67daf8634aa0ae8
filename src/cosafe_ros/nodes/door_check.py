"""The executable that checks doors with the laser."""

from cosafe_ros.core.node import run_node
from cosafe_ros.kinds.service.door_check import DoorCheck

if __name__ == "__main__":
    run_node(DoorCheck)
