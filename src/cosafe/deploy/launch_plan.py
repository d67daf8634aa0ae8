"""What the launch file starts, as JSON.

The launch file runs this module under cosafe's interpreter, with its arguments on stdin.
"""

import json
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cosafe.deploy.copters import check_copters
from cosafe.deploy.gazebo.programs import gazebo_programs, has_display
from cosafe.deploy.graph import RESUMING, SIMULATION_REMAPPINGS, node_graph
from cosafe.deploy.parameter_file import (
    absolute_namespace,
    read_parameter_files,
    unused_sections,
    with_values,
)
from cosafe.deploy.rviz import rviz_config
from cosafe.errors import CosafeError, Fault, InputError
from cosafe.missions.examples import shipped_config
from cosafe.missions.loading import load_scenario
from cosafe.missions.nodes import LOCALIZATION_NOISE, GraphOptions, NodeSpec
from cosafe.missions.scenario import Scenario

_SWITCHES = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class _Arguments:
    texts: Mapping[str, str]

    def value(self, name: str, read: Callable[[str], Any], expected: str) -> Any:
        try:
            return read(self.texts[name])
        except (ValueError, KeyError):
            raise InputError(f"{name} must be {expected}, not '{self.texts[name]}'") from None

    def switch(self, name: str) -> bool:
        return bool(self.value(name, lambda text: _SWITCHES[text.lower()], "true or false"))

    def options(self) -> GraphOptions:
        texts = self.texts
        speed = 1 if texts["sim"] == "gazebo" else 10
        return GraphOptions(
            sim=texts["sim"],
            autostart=self.switch("autostart"),
            seed=self.value("seed", int, "a whole number"),
            strategy=texts["strategy"],
            speed=self.value("speed", lambda text: float(text or speed), "a number"),
            rover=texts["rover"],
            copter=texts["copter"],
            store=texts["store"],
            at=texts["at"],
            predictor=texts["predictor"],
            record=self.switch("record") if texts["record"] else None,
            journal=texts["journal"],
            resume=self.switch("resume"),
            effort=self.value("effort", float, "a number"),
            method=texts["method"],
            world=texts["world"],
            window=self.switch("gui") and has_display(),
            localization_noise=self.value(
                "localization_noise", lambda text: float(text or LOCALIZATION_NOISE), "a number"
            ),
            wind=self.value("wind", float, "a number"),
            doors=texts["doors"],
        )


def launch_plan(texts: Mapping[str, str], folder: Path, outer_namespace: str = "") -> dict[str, Any]:
    """Returns the nodes, Gazebo and RViz for the launch arguments, and writes their files into `folder`.

    `outer_namespace` is that which an including launch file has pushed. Raises InputError.
    """
    arguments, scenario = _Arguments(texts), load_scenario(texts["mission"])
    options, respawn = arguments.options(), arguments.switch("respawn")
    if respawn and not options.journal:
        raise InputError("respawn needs a journal to resume from")
    namespace = absolute_namespace(texts["namespace"], outer_namespace)
    graph, files = node_graph(scenario, options), read_parameter_files(texts["params"])
    check_copters([with_values(node, files, namespace) for node in graph], namespace)
    in_gazebo = options.sim == "gazebo" and arguments.switch("gazebo")
    return {
        "warnings": [*scenario.warnings, *unused_sections(files, namespace, [node.name for node in graph])],
        "nodes": [_node(node, respawn and node.name in RESUMING) for node in graph],
        "parameter_files": [str(file.path.absolute()) for file in files],
        "gazebo": _gazebo(scenario, options, folder, arguments.switch("gui")) if in_gazebo else None,
        "rviz": _rviz(scenario, options, folder) if arguments.switch("rviz") else None,
    }


def _node(node: NodeSpec, respawn: bool) -> dict[str, Any]:
    return asdict(node) | {"executable": node.executable, "respawn": respawn}


def _gazebo(scenario: Scenario, options: GraphOptions, folder: Path, gui: bool) -> dict[str, Any]:
    try:
        gazebo = gazebo_programs(scenario, options, folder)
    except Fault as fault:
        return {"programs": [], "warnings": [f"no robot will move: {fault}"]}
    blind = ["Gazebo shows no window, since DISPLAY is not set"] * (gui and not options.window)
    return {
        "programs": [asdict(program) for program in gazebo.programs],
        "bridge": str(gazebo.files.bridge),
        "transport": gazebo.transport,
        "relay": _node(gazebo.relay, respawn=False),
        "warnings": [*gazebo.warnings, *blind],
    }


def _rviz(scenario: Scenario, options: GraphOptions, folder: Path) -> dict[str, Any]:
    shipped, fitted = shipped_config() / "mission.rviz", folder / "mission.rviz"
    fitted.write_text(rviz_config(shipped.read_text(), scenario.mission.scene()))
    simulated = options.sim != "none"
    return {
        "config": str(fitted),
        "use_sim_time": simulated,
        "remappings": SIMULATION_REMAPPINGS if simulated else (),
    }


def main() -> None:
    """Answers the request on stdin with the plan, or with an `error`, as the last line of stdout."""
    request = json.load(sys.stdin)
    try:
        plan = launch_plan(request["arguments"], Path(request["folder"]), request["outer_namespace"])
    except CosafeError as error:
        plan = {"error": str(error)}
    except Exception as error:
        if isinstance(error, ImportError) or os.environ.get("COSAFE_DEBUG"):
            raise
        plan = {"error": f"unexpected {type(error).__name__}: {error}. COSAFE_DEBUG=1 shows where."}
    print(f"\n{json.dumps(plan)}")


if __name__ == "__main__":
    main()
