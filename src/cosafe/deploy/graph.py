"""The ROS 2 nodes that a mission needs. The launch file and `cosafe run --ros` both start what this lists."""

import math
import uuid
from collections.abc import Iterator
from dataclasses import replace

from cosafe.errors import InputError, suggest
from cosafe.missions.nodes import (
    LOCALIZATION_NOISE,
    SIMULATED_LEASE,
    GraphOptions,
    NodeSpec,
    check_seed,
    shipped_node,
)
from cosafe.missions.registry import ros_parts
from cosafe.missions.results import method_named
from cosafe.missions.scenario import Capability, Scenario
from cosafe.robots.drivers import Parameter, driver_named

EXECUTOR = "policy_executor"
# The nodes that take up their work from the journal when they are restarted.
RESUMING = (EXECUTOR, "belief_mapper")
SIMULATORS = ("builtin", "continuous", "gazebo", "none")
# A skill may take this many times as long as its model says.
TIME_FACTOR = 5.0

# The simulated clock and tf stay in the namespace, so that two simulations do not share them.
SIMULATION_REMAPPINGS = (("/clock", "clock"), ("/tf", "tf"), ("/tf_static", "tf_static"))


def node_graph(scenario: Scenario, options: GraphOptions) -> list[NodeSpec]:
    """Returns the nodes that every mission has, and then those that its kind adds.

    Gazebo and its bridge are not among them.
    """
    _check(options)
    ros_parts(scenario.kind)
    scenario.planned_with(options.effort, method_named(options.method))
    if options.has_physics:
        scenario.require(Capability.WORLD, f"sim:={options.sim} is")
    if options.store:
        scenario.require(Capability.LEARNING, "a store is")
    simulated = options.sim != "none"
    journal: dict[str, Parameter] = {
        "journal": options.journal,
        "launch_id": uuid.uuid4().hex,
        "resume": options.resume,
    }
    return [
        replace(
            node,
            parameters={
                "use_sim_time": simulated,
                # Simulated robots give their true poses on topics, and a real robot's tf must not mix in.
                **({"use_tf": False} if simulated else {}),
                **({"follow_clock": True} if options.sim == "gazebo" else {}),
                **node.parameters,
                **(journal if node.name in RESUMING else {}),
            },
            remappings=(*node.remappings, *(SIMULATION_REMAPPINGS if simulated else ())),
        )
        for node in (*_common_nodes(scenario, options), *scenario.nodes(options))
    ]


def _common_nodes(scenario: Scenario, options: GraphOptions) -> Iterator[NodeSpec]:
    simulated, store = options.sim != "none", options.store_parameters
    recording = not simulated if options.record is None else options.record
    seeded: dict[str, Parameter] = {"mission": scenario.source, "seed": options.seed}
    planning = seeded | {"strategy": scenario.strategy(options.strategy)} | store
    planning |= options.planner_parameters
    executor = planning | {"autostart": options.autostart, "simulated": simulated}
    if options.task:
        executor["task"] = options.task
    if not options.guarantees:
        executor["guarantees"] = False
    if options.rounds:
        executor["rounds"] = options.rounds
    if options.at:  # A simulation's schedule starts then.
        executor["at"] = options.at
    if options.sim == "gazebo":
        executor["gazebo"] = True
    if store:
        executor["record"] = recording
    if simulated:
        executor["lease"] = SIMULATED_LEASE
    if options.sim in ("builtin", "continuous") and options.speed:
        executor["time_factor"] = TIME_FACTOR / min(options.speed, 1)
    yield shipped_node(EXECUTOR, **executor)
    yield shipped_node("policy_synthesizer", **planning)
    if simulated:
        scenario.check_simulation()
        paced = seeded | {"speed": float(options.speed)}
        # A recorded run is drawn from the file's own model, or the store would learn only from itself.
        yield shipped_node(
            "sim_bridge",
            **paced,
            physics=options.has_physics,
            **(_gazebo_parameters(options) if options.sim == "gazebo" else {}),
            **({} if recording else store),
        )
        if options.sim == "continuous":
            yield shipped_node("continuous_world", **paced)


def _gazebo_parameters(options: GraphOptions) -> dict[str, Parameter]:
    noises = {"localization_noise": float(options.localization_noise), "wind": float(options.wind)}
    return {"gazebo": True, "relay_tf": True, **noises}


def _check(options: GraphOptions) -> None:
    if options.sim not in SIMULATORS:
        raise InputError(f"there is no simulator '{options.sim}'." + suggest(options.sim, SIMULATORS))
    for robot, driver in zip(("rover", "copter"), options.drivers, strict=True):
        if driver != "none":
            driver_named(robot, driver)
        if driver != "none" and options.sim == "builtin":
            raise InputError(
                f"{robot}:={driver} needs sim:=none for a real robot, or a simulator with physics"
            )
    if options.resume and not (options.journal and options.sim == "none"):
        raise InputError(
            "resume needs a journal and sim:=none. For a simulated run, use cosafe run --resume."
        )
    check_seed(options.seed)
    amounts = {"speed": options.speed, "localization noise": options.localization_noise, "wind": options.wind}
    for name, amount in amounts.items():
        if not (math.isfinite(amount) and amount >= 0):
            raise InputError(f"the {name} must be 0 or more, not {amount}")
    is_usual = (options.world, options.localization_noise, options.wind) == ("", LOCALIZATION_NOISE, 0)
    if options.sim != "gazebo" and not is_usual:
        raise InputError("a world of your own, localization noise and wind are for a run in Gazebo")
    if options.doors not in ("", "laser"):
        raise InputError(f"doors must be empty or 'laser', not '{options.doors}'")
    if options.doors and options.sim not in ("none", "gazebo"):
        raise InputError("doors:=laser needs sim:=none for a real robot. Gazebo always has it.")
