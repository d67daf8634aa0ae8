"""A robot that changes floors, on real nodes."""

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer
from std_msgs.msg import String

from cosafe_msgs.action import RunSkill
from cosafe_msgs.msg import Location
from cosafe_msgs.srv import GetGuarantees
from cosafe_ros.core import qos
from tests.lifts import house
from tests.ros.stack import stack


def test_the_robot_is_placed_on_its_own_floor(tmp_path):
    with stack(house(tmp_path), tmp_path, sim="none") as (_, client):
        poses = client.node.create_publisher(PoseStamped, "pose", qos.STATE)
        levels = client.node.create_publisher(String, "level", qos.COMMANDS)
        locations, goals = client.listen(Location, "location"), []

        def be_at(x, y):
            pose = PoseStamped()
            pose.pose.position.x, pose.pose.position.y = float(x), float(y)
            poses.publish(pose)
            return locations and (locations[-1].position.x, locations[-1].position.y) == (x, y)

        def perform(handle):
            goals.append(goal := handle.request)
            if len(goals) == 4:  # It stops half-way, straight above the way that it came by.
                be_at(5, 0)
                handle.abort()
            else:
                be_at(goal.pose.pose.position.x, goal.pose.pose.position.y)
                handle.succeed()
            return RunSkill.Result()

        servers = [ActionServer(client.node, RunSkill, skill, perform) for skill in ("navigate", "take_lift")]
        client.until(lambda: be_at(0, 6))
        assert locations[-1].node == "shop"
        assert client.finish(client.send())[1].outcome == "satisfied"
        assert [goal.target for goal in goals] == ["foyer", "cabin1", "cabin2", "landing", "landing", "attic"]
        told = {each.name: each.value for each in goals[2].arguments}
        assert told == {"lift": "hoist", "from_level": "L1", "to_level": "L2"}
        client.until(lambda: locations[-1].node == "attic")

        client.until(lambda: be_at(0, 3))
        client.until(lambda: client.call(GetGuarantees, "get_guarantees").expected_time == 6)
        client.until(lambda: levels.publish(String(data="L1")) or locations[-1].nearest in ("foyer", "shop"))
        client.until(lambda: client.call(GetGuarantees, "get_guarantees").expected_time == 88)
        del goals[:]
        assert client.finish(client.send("F shop"))[1].outcome == "satisfied"
        assert [(goal.source, goal.target) for goal in goals] == [("(between nodes)", "shop")]
        for server in servers:
            server.destroy()
