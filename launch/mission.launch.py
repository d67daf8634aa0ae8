"""Starts the nodes of one mission, as `cosafe.runtime.graph` lists them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cosafe.errors import InputError
from cosafe.missions.loading import load_scenario
from cosafe.runtime.graph import PACKAGE, SIMULATION_REMAPPINGS, GraphOptions, node_graph
from launch import LaunchContext, LaunchDescription

ARGUMENTS = {
    "mission": ("scout", "A mission file, or the name of an example."),
    "sim": ("builtin", "builtin, or none for real robots, whose skill servers you start."),
    "rviz": ("true", "Whether to start RViz, if it is installed."),
    "autostart": ("true", "Whether to start the file's task without waiting for a goal."),
    "strategy": ("", "For a scout mission: concurrent (the default), local or global."),
    "seed": ("0", "The simulator's seed."),
    "speed": ("10", "Simulated time over real time; 0 for no limit."),
    "journal": ("", "A folder for each run's journal; empty for none."),
    "namespace": ("", "The namespace of all nodes."),
}


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Any]:
    def argument(name: str, read: Callable[[str], Any] = str, expected: str = "") -> Any:
        text = LaunchConfiguration(name).perform(context)
        try:
            return read(text)
        except (ValueError, KeyError):
            raise InputError(f"{name} must be {expected}, not '{text}'") from None

    def switch(name: str) -> bool:
        words = {"true": True, "1": True, "false": False, "0": False}
        return bool(argument(name, lambda text: words[text.lower()], "true or false"))

    scenario = load_scenario(argument("mission"))
    options = GraphOptions(
        sim=argument("sim"),
        autostart=switch("autostart"),
        seed=argument("seed", int, "a whole number"),
        strategy=argument("strategy"),
        speed=argument("speed", float, "a number"),
        journal=argument("journal"),
    )
    namespace = argument("namespace") or None
    actions: list[Any] = [LogInfo(msg=f"warning: {warning}") for warning in scenario.warnings]
    for node in node_graph(scenario, options):
        # With its type given, a value such as a folder named 1 is not read as YAML.
        typed = {
            name: ParameterValue(value, value_type=type(value)) for name, value in node.parameters.items()
        }
        actions.append(
            Node(
                package=PACKAGE,
                executable=node.executable,
                name=node.name,
                namespace=namespace,
                parameters=[typed],
                remappings=list(node.remappings),
                output="screen",
            )
        )
    if switch("rviz"):
        actions.append(_rviz(namespace, simulated=options.sim != "none"))
    return actions


def _rviz(namespace: str | None, simulated: bool) -> Any:
    if "rviz2" not in get_packages_with_prefixes():
        return LogInfo(msg="RViz is not installed, so the mission runs without it.")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", str(Path(__file__).parents[1] / "config" / "mission.rviz")],
        parameters=[{"use_sim_time": simulated}],
        remappings=list(SIMULATION_REMAPPINGS) if simulated else [],
    )
