"""The names of robots, skills and outcomes that several kinds of mission and the drivers share."""

import re

ROVER = "rover"
# The skills that move a rover or a copter by one cell, and a robot along an edge.
DRIVE, FLY, NAVIGATE = "drive", "fly", "navigate"
# How a move ends well, and how any skill can fail without having changed anything.
ARRIVED, FAILED = "arrived", "failed"
# The topics of a simulated robot are ROBOT/cmd_vel and ROBOT/odom.
COMMANDS, ODOMETRY = "cmd_vel", "odom"
# Its sensors, and in Gazebo its true pose and the stand-in for its localiser, are under ROBOT/ too.
SCAN, IMU, CONTACT = "scan", "imu", "contact"
GROUND_TRUTH, LOCALIZATION = "ground_truth", "localization"
COLLISIONS = "collisions"
# The topics that tell a simulator with physics how the wind blows, and until when a skill takes its time.
WIND, WAIT_TOPIC = "wind", "simulate_until"


def door_topic(name: str) -> str:
    """Returns the topic that opens and shuts a guard's door in Gazebo."""
    return f"doors/{ros_token(name)}/open"


def ros_token(name: str) -> str:
    """Returns a name in a form that ROS allows in topics and nodes.

    That is the name itself if ROS allows it. Otherwise it is `p` and the name, with each character but
    letters and digits as `_u` and its code.
    """
    if re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        return name[:160]
    return "p" + re.sub("[^A-Za-z0-9]", lambda match: f"_u{ord(match[0]):04x}", name)[:160]
