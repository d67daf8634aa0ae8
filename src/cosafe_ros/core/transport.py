"""The transport over which a node receives its messages.

Fast DDS uses shared memory within a host. A node that starts after another was killed takes over that one's
port, and its peers may then go on writing to the dead one's segment: the node is discovered and heard, but
gets no message. UDP keeps no such state.
"""

import os
from pathlib import Path

PROFILE = Path(__file__).with_name("udp_profile.xml")

_PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_CHOICES = (_PROFILE_VARIABLE, "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS")
# Fast DDS reads these from the working directory.
_LOCAL_PROFILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


def receive_over_udp() -> None:
    """Has Fast DDS announce only UDP addresses for this process, unless the user has configured it.

    This must be called before `rclpy.init`. `FASTDDS_BUILTIN_TRANSPORTS` cannot do the same, since ROS 2 adds
    shared memory again when discovery is limited to this host.
    """
    if not (any(map(os.environ.get, _CHOICES)) or any(Path(name).exists() for name in _LOCAL_PROFILES)):
        os.environ[_PROFILE_VARIABLE] = str(PROFILE)
