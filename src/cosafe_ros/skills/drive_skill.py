"""The node that serves `drive` for a simulated rover."""

from cosafe.missions.scout.planner import DRIVE
from cosafe_ros.node import run_node
from cosafe_ros.skills.simulated_move import SimulatedMoveSkill

if __name__ == "__main__":
    run_node(lambda: SimulatedMoveSkill(DRIVE, "rover"))
