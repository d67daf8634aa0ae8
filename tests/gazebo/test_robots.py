"""The robots' bodies and sensors, and the worlds as Gazebo's own parser sees them."""

import math
import os
import subprocess

import numpy as np
import pytest
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, LaserScan
from std_msgs.msg import Bool

from cosafe.deploy.gazebo.installation import find_gazebo
from cosafe.missions.loading import load_scenario
from cosafe.worlds.kinematics import Kinematics
from cosafe_msgs.action import Fly
from cosafe_msgs.msg import Collision
from cosafe_ros.core import qos
from tests.floors import floor_file
from tests.gazebo.rig import in_gazebo
from tests.support import cosafe_json, write_mission

AWKWARD = '</model><include>&"ü::__<%= 1 %>'


def test_the_rovers_sensors_and_a_door_that_stops_it_until_it_is_opened(tmp_path):
    guards = {"gate": {"across": [[6, 0.9], [6, 4.1]], "p": 0.5}}
    places = {"dock": [1.5, 2.5], "far": [11, 2.5]}
    mission = floor_file(tmp_path, "F far", places=places, guards=guards, world={"closed": ["gate"]})
    with in_gazebo(mission, tmp_path, only=["sim_bridge"], speed=4) as rig:
        client = rig.client
        scans, imu, odometry, collisions = (
            client.listen(kind, topic, qos.POSES)
            for kind, topic in (
                (LaserScan, "rover/scan"),
                (Imu, "rover/imu"),
                (Odometry, "rover/odom"),
                (Collision, "collisions"),
            )
        )
        client.until(lambda: len(scans) > 1 and imu and odometry and rig.truth)
        scan = scans[-1]
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        expected = Kinematics(load_scenario(mission).layout()).ranges("rover", angles, 30)
        assert np.median(np.abs(scan.ranges - expected)) < 0.02
        assert imu[-1].linear_acceleration.z == pytest.approx(9.8, abs=0.1)
        frames = scan.header.frame_id, odometry[-1].header.frame_id, odometry[-1].child_frame_id
        assert frames == ("rover/base_link/laser", "rover/odom", "rover/base_link")

        wheels = client.node.create_publisher(Twist, "rover/cmd_vel", qos.COMMANDS)
        client.node.create_timer(0.02, lambda: wheels.publish(Twist(linear=Vector3(x=0.5))))
        client.until(lambda: rig.truth[-1].position[0] > 5.5)
        # The odometry has it on a straight line, from which its unequal wheels have taken it.
        assert odometry[-1].pose.pose.position.y == pytest.approx(0, abs=1e-3)
        assert 0.03 < rig.truth[-1].position[1] - 2.5 < 0.2
        client.until(lambda: collisions)
        rig.let_pass(2)
        assert (collisions[0].robot, collisions[0].obstacle) == ("rover", "the door 'gate'")
        assert rig.truth[-1].position[0] == pytest.approx(6 - 0.05 - 0.2, abs=0.03)
        door = client.node.create_publisher(Bool, "doors/gate/open", qos.COMMANDS)
        client.node.create_timer(0.1, lambda: door.publish(Bool(data=True)))
        client.until(lambda: rig.truth[-1].position[0] > 6.6)


def test_a_quadrotor_takes_off_rides_out_a_gust_and_lands(tmp_path):
    mission = write_mission(tmp_path, copter={"start": [4, 1]})
    with in_gazebo(mission, tmp_path, "copter", only=["sim_bridge", "copter_driver"], speed=4) as rig:
        client = rig.client

        def fly(command):
            result = client.finish(client.start(Fly, "copter/command", command=command))[1]
            rig.let_pass(1.5)
            assert not result.message
            return rig.truth[-1].position

        wind = client.node.create_publisher(Vector3, "wind", qos.COMMANDS)
        collisions = client.listen(Collision, "collisions", qos.POSES)
        rig.let_pass(1)
        assert rig.truth[-1].position == pytest.approx((4.5, 1.5, 0), abs=0.01)
        hover = fly(Fly.Goal.TAKE_OFF)
        assert hover == pytest.approx((4.5, 1.5, 2), abs=0.25)
        wind.publish(Vector3(x=8.0))
        client.until(lambda: rig.truth[-1].position[0] > hover[0] + 0.2)
        wind.publish(Vector3())
        rig.let_pass(4)
        assert math.dist(rig.truth[-1].position, hover) < 0.1
        assert fly(Fly.Goal.LAND) == pytest.approx((4.5, 1.5, 0), abs=0.1)
        assert rig.truth[-1].position[2] < 0.005 and not collisions


@pytest.mark.parametrize("name", ["patrol", "round", "light-dark", "survey", AWKWARD])
def test_worlds_are_valid_sdf(tmp_path, name):
    if name == AWKWARD:
        name = write_mission(tmp_path, prior={"A": 0.1, "O": 0.1, name: 0.5, "ü": 0.5}, world="sample")
    world, gazebo = cosafe_json("export", name, "--gazebo", tmp_path / "out")["world"], find_gazebo()
    done = subprocess.run(
        [gazebo.command, "sdf", "-k", world],
        capture_output=True,
        text=True,
        env=os.environ | gazebo.environment(),
    )
    assert (done.returncode, done.stdout.strip()) == (0, "Valid."), done.stderr
