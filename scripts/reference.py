"""Writes docs/reference from the code: mission keys, their JSON Schema, commands, and ROS parameters.

`make docs` runs it. The ROS side is only parsed, so this needs no ROS.
"""

import ast
import inspect
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, get_args, get_type_hints

import typer

from cosafe.cli.main import app
from cosafe.files.json_schema import Schema
from cosafe.missions.json_schema import mission_schema
from cosafe.missions.registry import KINDS

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "docs" / "reference"
NOTICE = "<!-- `make docs` writes this page from the code. Change the code, and not the page. -->"

# The heading for the parameters that each module or folder of cosafe_ros declares. The longest match counts,
# and a module that is not listed gets a heading of its own.
NODES = {
    "Every node": ["core/node"],
    "The executor": ["executor/"],
    "The executor, in a service mission": ["kinds/service/team", "kinds/service/battery_feed"],
    "The executor, in a Dubins mission": ["kinds/dubins/team", "kinds/dubins/fix_feed"],
    "The executor and the synthesizer": ["core/planning"],
    "The executor and the mapper": ["core/resuming"],
    "The executor, skills and drivers": ["core/heartbeats"],
    "The executor, synthesizer and explorer, where they wait for beliefs": ["core/belief_feed"],
    "The executor, synthesizer, map server and simulator, in a service mission": [
        "kinds/service/experience_feed"
    ],
    "The synthesizer": ["kinds/synthesis", "kinds/scout/synthesis"],
    "The mapper": ["kinds/scout/mapping"],
    "The map server": ["kinds/service/map_server"],
    "The simulator": ["nodes/sim_bridge", "sim/clock", "sim/physics", "sim/localization", "sim/wind"],
    "The relay to Gazebo": ["sim/relay"],
    "The continuous world": ["sim/world"],
    "Skills of service missions": ["skills/"],
    "Simulated drive and fly skills": ["sim/move_skill"],
    "Every driver": ["drivers/motion_skill"],
    "Drivers that read odometry": ["drivers/base", "drivers/goals", "core/localizer", "core/topic_source"],
    "Nodes that follow a robot's pose": ["core/tf_source", "core/transforms"],
    "Drivers that send velocities": ["drivers/velocity_topic"],
    "The cmd_vel driver": ["drivers/cmd_vel"],
    "The Nav2 driver": ["drivers/nav2", "drivers/nav2_client"],
    "The quadrotor driver": ["drivers/copter", "drivers/flight", "drivers/hover_watch"],
    "The quadrotor driver, with PX4 or ArduPilot": ["drivers/mavros", "drivers/local_frame"],
    "The Dubins driver": ["drivers/steer"],
    "The sensor bridge": ["drivers/sensors"],
    "The door check": ["kinds/service/door_check"],
    "The sensor bridge and the door check": ["drivers/placement"],
}
# The words for defaults that the source computes. Any other is shown as its expression.
COMPUTED_DEFAULTS = {
    "cmd_vel_topic": "`cmd_vel`, or `COPTER/cmd_vel` for a copter",
    "lease": "`3.0`, or `10.0` for a `Skill` and in simulation",
    "localization_topic": "empty, or `amcl_pose` for Nav2",
    "min_height": "`0.0`, or `0.5` for a copter",
    "move_timeout": "`10.0`, or `30.0` for Nav2",
    "odom_topic": "`odom`, `COPTER/odom`, or MAVROS's local position",
    "record": "true unless `simulated`",
    "robot": "`rover` or `copter`",
    "scan_proposition": "the mission's obstacle",
    "scan_topic": "`scan`, or empty for a copter",
    "skill": "the class's `skill`",
    "spot_radius": "half a cell",
    "tolerance": "`0.1`, or `0.2` for a copter",
    "yaw_tolerance": "π",
}


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Returns a Markdown table. The last entry of each row is its description, which must be there."""
    lines = [heading, ["---"] * len(heading), *rows]
    for line in (line for line in lines if not line[-1]):
        raise ValueError(f"{line[0]} has no description")
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def page(title: str, *paragraphs: str) -> str:
    """Returns a page with the notice that it is generated."""
    return "\n\n".join((f"# {title}", NOTICE, *paragraphs)) + "\n"


def shown(value: Any) -> str:
    """Returns a default as a user would write it."""
    if value in ("", ()):
        return "empty"
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def limits(low: float | None, high: float | None, low_is_excluded: bool = False) -> str:
    """Returns a range in brackets, or nothing if there is no limit."""
    first, last = (re.sub(r"e\+?(-?)0?", r"e\1", f"{limit or 0:g}") for limit in (low, high))
    if low is None:
        return "" if high is None else f" (at most {last})"
    if low_is_excluded:
        return f" (above {first}{'' if high is None else f', at most {last}'})"
    return f" ({first} or more)" if high is None else f" ({first} to {last})"


class KeysPage:
    """The page of one kind's keys. Each section gets a table, under the first key that leads to it."""

    def __init__(self, kind: str) -> None:
        schema = mission_schema([kind])
        self._kind, self._definitions = kind, schema["definitions"]
        self._sections = [(schema["allOf"][0]["then"]["$ref"], "")]

    def text(self) -> str:
        """Returns the page."""
        parts = [
            f"[Mission files](../missions.md) has the rules for all files, and "
            f"[this page](../{self._kind}.md) explains the kind.\n"
            "In a heading, `NAME` is a name of your choice, and `[]` is an entry of a list."
        ]
        for reference, path in self._sections:  # The list grows as tables refer to further sections.
            section = self._definitions[reference.rpartition("/")[2]]
            rows = [
                (
                    f"`{key}`",
                    self._words(schema, f"{path}.{key}".lstrip(".")),
                    shown(schema["default"])
                    if "default" in schema
                    else "required" * (key in section["required"]),
                    schema["description"],
                )
                for key, schema in section["properties"].items()
            ]
            parts += [f"## `{path}`" if path else "## The file", section["description"]]
            parts.append(table(("Key", "Type", "Default", "Meaning"), rows))
        return page(f"Keys of {self._kind} missions", *parts)

    def _words(self, schema: Schema, path: str) -> str:
        if "$ref" in schema:
            return self._link(schema["$ref"], path)
        if "anyOf" in schema:
            forms = (form for form in schema["anyOf"] if form.get("type") != ["null"])
            return ", or ".join(dict.fromkeys(self._words(form, path) for form in forms))
        if "enum" in schema:
            return " or ".join(dict.fromkeys(f"`{value}`" for value in schema["enum"]))
        match schema.get("type", [""])[0]:
            case "number" | "integer" as name:
                low = schema.get("minimum", schema.get("exclusiveMinimum"))
                return f"{name}{limits(low, schema.get('maximum'), 'exclusiveMinimum' in schema)}"
            case "array" if isinstance(schema["items"], list):
                parts = [self._words(part, f"{path}[]") for part in schema["items"]]
                return f"[{len(parts)} x {parts[0]}]" if len(set(parts)) == 1 else f"[{'; '.join(parts)}]"
            case "array":
                size = limits(schema.get("minItems"), schema.get("maxItems"))
                return f"list{size} of {self._inner(schema['items'], f'{path}[]')}"
            case "object":
                names = self._words(schema["propertyNames"], path) if "propertyNames" in schema else "NAME"
                size = limits(schema.get("minProperties"), schema.get("maxProperties"))
                return f"{{{names}: {self._words(schema['additionalProperties'], f'{path}.NAME')}}}{size}"
            case name:
                return {"string": "text", "boolean": "true or false"}.get(name, "anything")

    def _inner(self, schema: Schema, path: str) -> str:
        words = self._words(schema, path)
        return f"({words})" if "anyOf" in schema else words

    def _link(self, reference: str, path: str) -> str:
        if reference not in dict(self._sections):
            if path in dict(self._sections).values():  # A second form of the same key.
                path += f" with {self._definitions[reference.rpartition('/')[2]]['required'][0]}"
            self._sections.append((reference, path))
        heading = dict(self._sections)[reference]
        anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        return f"[keys](#{anchor})"


def commands_page() -> str:
    """Returns the page of the commands and their options."""
    parts = [
        "[Command line](../command-line.md) explains the results and the exit status. Every command takes "
        "`--help`,\nand `cosafe --version` shows the version."
    ]
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        function = inspect.unwrap(command.callback)
        hints, signature = get_type_hints(function, include_extras=True), inspect.signature(function)
        rows = []
        for parameter in command.params:
            kind, declared = get_args(hints[parameter.name])
            default = signature.parameters[parameter.name].default
            flags = ", ".join(flag for flag in parameter.opts if flag.startswith("-"))
            choices = (
                part for part in (kind, *get_args(kind)) if inspect.isclass(part) and issubclass(part, Enum)
            )
            value = declared.metavar or "|".join(str(each.value) for part in choices for each in part)
            panel = declared.rich_help_panel
            rows.append(
                (
                    f"`{f'{flags} {value}'.strip()}`{limits(declared.min, declared.max)}",
                    "required"
                    if default is inspect.Parameter.empty
                    else shown(default) * (default is not None and default is not False),
                    declared.help and (f"{panel}: " if isinstance(panel, str) else "") + declared.help,
                )
            )
        parts += [f"## cosafe {name}", inspect.getdoc(function) or ""]
        parts.append(table(("Argument", "Default", "Meaning"), rows))
    return page("Commands and options", *parts)


def declared_parameters(tree: ast.Module) -> Iterator[tuple[str, str, str]]:
    """Yields the name, the default and the description of each parameter that a module declares."""
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if getattr(call.func, "attr", "") == "switch":
            name, description = map(ast.literal_eval, call.args)
            yield f"`{name}`", "not set", description
        elif getattr(call.func, "attr", "") in ("parameter", "positive", "numbers"):
            given = dict(zip(("name", "default", "description"), call.args, strict=False))
            given |= {word.arg or "": word.value for word in call.keywords}
            if isinstance(given.get("name"), ast.Constant):
                name = ast.literal_eval(given["name"])
                yield (
                    f"`{name}`",
                    _default(name, given["default"], tree),
                    ast.literal_eval(given["description"]),
                )


def _default(name: str, expression: ast.expr, tree: ast.Module) -> str:
    try:
        return shown(ast.literal_eval(_constant(expression, tree)))
    except ValueError:
        return COMPUTED_DEFAULTS.get(name, f"`{ast.unparse(expression)}`")


def _constant(expression: ast.expr, tree: ast.Module) -> ast.expr:
    """Follows the name of a module's constant to its value, also through an import from our own source."""
    for statement in tree.body if isinstance(expression, ast.Name) else ():
        name = ast.unparse(expression)
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == name:
            return statement.value
        if isinstance(statement, ast.ImportFrom) and name in (each.name for each in statement.names):
            path = ROOT / "src" / f"{(statement.module or '').replace('.', '/')}.py"
            return _constant(expression, _parsed(path)) if path.exists() else expression
    return expression


def _parsed(path: Path) -> ast.Module:
    return ast.parse(path.read_text(encoding="utf-8"))


def parameters_page() -> str:
    """Returns the page of the nodes' parameters."""
    package = ROOT / "src" / "cosafe_ros"
    headings = {start: heading for heading, starts in NODES.items() for start in starts}
    groups: dict[str, list[tuple[str, str, str]]] = {heading: [] for heading in NODES}
    for path in sorted(package.rglob("*.py")):
        module = path.relative_to(package).with_suffix("").as_posix()
        start = max(filter(module.startswith, headings), key=len, default="")
        heading = headings.get(start, f"Nodes that use `cosafe_ros.{module.replace('/', '.')}`")
        groups.setdefault(heading, []).extend(declared_parameters(_parsed(path)))
    parts = [
        "A node reads its parameters once, at the start. It has those of every heading that describes it.\n"
        "[ROS 2](../ros.md#parameters) gives the nodes' names and says how to set parameters, and\n"
        "[Drivers and sensors](../drivers.md) says how to choose those of a driver. "
        "Skills need no `mission`, and only\nnodes that draw something at random have a `seed`."
    ]
    for heading, rows in groups.items():
        if rows:
            parts += [f"## {heading}", table(("Parameter", "Default", "Meaning"), dict.fromkeys(rows))]
    return page("ROS parameters", *parts)


def launch_page() -> str:
    """Returns the page of the launch arguments."""
    tree = _parsed(ROOT / "launch" / "mission.launch.py")
    arguments = ast.literal_eval(_constant(ast.Name("ARGUMENTS"), tree))
    rows = [(f"`{name}`", shown(default), meaning) for name, (default, meaning) in arguments.items()]
    return page(
        "Launch arguments",
        "Give these to `ros2 launch cosafe_bringup mission.launch.py` as `NAME:=VALUE`. "
        "[ROS 2](../ros.md) has examples.",
        table(("Argument", "Default", "Meaning"), rows),
    )


def reference_files() -> dict[str, str]:
    """Returns the text of each file in docs/reference, by its name."""
    return {
        **{f"{kind}.md": KeysPage(kind).text() for kind in KINDS.built_in},
        "commands.md": commands_page(),
        "launch.md": launch_page(),
        "parameters.md": parameters_page(),
        "mission.schema.json": json.dumps(mission_schema(KINDS.built_in), indent=1) + "\n",
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, file_text in reference_files().items():
        (FOLDER / file_name).write_text(file_text, encoding="utf-8")
