import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, Point

from cosafe.errors import InputError
from cosafe.robots.airspace import Airspace, fence_from
from cosafe.robots.frames import Pose
from cosafe.robots.steering import DiffDrive, flight_velocity, waypoint
from cosafe.worlds.kinematics import Kinematics
from cosafe.worlds.layout import Body, Layout

metres = st.floats(-4, 4)


@given(metres, metres, st.floats(-3.14, 3.14), st.integers(0, 3))
def test_a_rover_arrives_and_keeps_to_the_line_despite_delay(x, y, yaw, delay):
    world, wheels = Kinematics(Layout((), (), (), Body("rover", Pose(x, y, yaw), 0.2))), DiffDrive(0.5, 1.5)
    seen = [world.poses["rover"]] * (delay + 1)
    while (pose := seen[-1 - delay]).distance(Pose()) > 0.1:
        forward, turn_rate = wheels.towards(pose, Pose())
        world.command("rover", (forward, 0, 0), turn_rate)
        world.step(0.1)
        seen.append(world.poses["rover"])
        assert len(seen) / 10 < 3 + 1.5 * wheels.seconds(seen[0], Pose())
        assert LineString([(x, y), (0, 0)]).distance(Point(seen[-1][:2])) < 0.1


@given(metres, metres, metres)
def test_a_flight_is_straight_and_within_its_speeds(x, y, z):
    for vx, vy, vz in (flight_velocity(Pose(), (x, y, z), 1, 0.5), waypoint(Pose(), (x, y, z), 1, 0.5)):
        assert max(math.hypot(vx, vy), 2 * abs(vz)) <= 1 + 1e-9
        assert (vx * y, vx * z) == pytest.approx((vy * x, vz * x), abs=1e-9)


def test_a_fence_with_a_notch():
    airspace = Airspace(1, 5, fence_from([0, 0, 4, 0, 4, 4, 2, 1, 0, 4]))
    assert airspace.refusal((0.2, 3, 2), (0.5, 0.5, 2)) == airspace.refusal((9, 9, 2), (1, 1, 2)) == ""
    assert "crosses" in airspace.refusal((0.2, 3, 2), (3.8, 3, 2))
    assert airspace.excess((-2, 1, 6)) == 2


@pytest.mark.parametrize("numbers", [[0, 0, 1], [0, 0, 0, 5], [0, 0, 1, 1, 1, 0, 0, 1]])
def test_a_bad_fence(numbers):
    with pytest.raises(InputError, match="fence"):
        fence_from(numbers)
