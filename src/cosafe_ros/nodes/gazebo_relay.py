"""The executable that carries Gazebo's topics where there is no `ros_gz_bridge`."""

from cosafe_ros.core.node import run_node
from cosafe_ros.sim.relay import RelayNode

if __name__ == "__main__":
    run_node(RelayNode)
