"""A journal as frames to play back. It reads only what all kinds of mission record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosafe.files.appending import Record
from cosafe.maps.graph import Point
from cosafe.maps.levels import levels_of, on_level
from cosafe.missions.scene import OPENED, SHUT, Scene, Shape, robot_colours
from cosafe.runtime.journal import Journal
from cosafe.runtime.scene_records import layers_after, scene_from

GUARD_COLOURS = {"open": OPENED, "closed": SHUT}


@dataclass(frozen=True)
class Frame:
    """The state after one step. `lengths` says how much of each robot's track lies behind it.

    `beliefs` and `colours` are changes: to the layers, and to the shapes of that name.
    """

    step: int
    text: str
    lengths: list[int]
    beliefs: Mapping[str, list[list[int]]]
    colours: Mapping[str, str]


@dataclass(frozen=True)
class Replay:
    """A run to play back: its scene, each robot's whole track, and a frame for each step."""

    scene: Scene
    tracks: dict[str, list[Point]]
    frames: list[Frame]

    def final_scene(self) -> Scene:
        """Returns the scene with the last beliefs and the robots' paths."""
        layers = layers_after(self.scene.layers, (frame.beliefs for frame in self.frames))
        colours = robot_colours(self.tracks)
        paths = [
            Shape("line", track, colours[name], legend=name, width=1.2 if number else 2.5)
            for number, (name, track) in enumerate(self.tracks.items())
        ]
        return replace(self.scene, layers=layers).plus(reversed(paths))


def replay_of(journal: Journal) -> Replay:
    """Returns the frames and tracks of a journal's run."""
    scene = scene_from(journal.start).without_area_layers()
    if journal.end and journal.start["seed"] is not None and not (scene.grid or scene.places):
        # In continuous space a robot's track is its estimate, and the path in the result is the simulator's.
        scene = scene.plus(
            Shape("dot", [point], SHUT, legend="true position") for point in scene.along(journal.end["path"])
        )
    tracks = {robot: [start] for robot, start in scene.robots.items()}
    frames = [Frame(0, "before the start", [1] * len(tracks), {}, {})]
    has_floors = bool(levels_of(scene.places.values()))
    for step in journal.steps:
        calls = step["calls"]
        for call in calls:
            way = call.get("trace") or _way_of(call)
            if has_floors and call.get("trace"):  # A measured track does not say on which floor it ends.
                way = [*way, _way_of(call)[-1]]
            tracks.setdefault(call["robot"], []).extend(scene.along(way))
        colours = {
            call["guard"]: GUARD_COLOURS[call["outcome"]]
            for call in calls
            if call.get("guard") and call["outcome"] in GUARD_COLOURS
        }
        lengths = [len(track) for track in tracks.values()]
        text = "; ".join(map(call_as_text, calls))
        frames.append(Frame(calls[0]["step"], text, lengths, step.get("beliefs", {}), colours))
    befores = [
        *(step["before"] for step in journal.steps[1:]),
        {"step": frames[-1].step, **(journal.end or {})},
    ]
    entropies = [
        (before["step"], before["entropy"]) for before in befores if before.get("entropy") is not None
    ]
    flown = (call for step in journal.steps for call in step["calls"] if "doubt" in call)
    scene = scene.with_beliefs([(np.array(call["trace"][-1]), np.array(call["doubt"])) for call in flown])
    return Replay(replace(scene, entropies=entropies), tracks, frames)


def _way_of(call: Record) -> list[Any]:
    end = call.get("place") or (call.get("target") if call.get("outcome") == "arrived" else None)
    end = on_level(end, call["level"]) if end and "level" in call else end
    return [*(call.get("via", ()) if end == call.get("target") else ()), end]


def call_as_text(call: Record) -> str:
    """Returns a journal's call and its result as a short phrase."""
    place, target = call.get("place"), call.get("target")
    if "name" not in call and place is None:
        return f"{call['robot']} is out of reach"
    if "name" not in call:
        missed = f", aiming at {target}" if target not in (None, place) and not call.get("hold") else ""
        return f"{call['robot']} at {place}{missed}"
    elsewhere = f" at {place}" if isinstance(place, str) and place != target else ""
    return f"{call['name']}: {call['outcome']}{elsewhere} {call.get('message', '')}".rstrip()
