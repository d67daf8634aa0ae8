"""The node that serves `fly` for a simulated copter."""

from cosafe.missions.scout.planner import FLY
from cosafe_ros.node import run_node
from cosafe_ros.skills.simulated_move import SimulatedMoveSkill

if __name__ == "__main__":
    run_node(lambda: SimulatedMoveSkill(FLY, "copter"))
