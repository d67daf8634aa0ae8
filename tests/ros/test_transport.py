"""The transport over which nodes receive."""

import os

import pytest

from cosafe_ros.core.transport import PROFILE, receive_over_udp

VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"


@pytest.mark.parametrize(
    ("chosen", "profile"),
    [({}, str(PROFILE)), ({VARIABLE: "own.xml"}, "own.xml"), ({"FASTDDS_BUILTIN_TRANSPORTS": "SHM"}, None)],
)
def test_a_choice_of_the_user_stands(monkeypatch, chosen, profile):
    monkeypatch.setattr(os, "environ", dict(chosen))
    receive_over_udp()
    assert os.environ.get(VARIABLE) == profile
