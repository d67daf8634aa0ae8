"""Resuming a run: the journal's results are replayed, and its steps are never planned again.

A journal therefore outlives any change to planning.
"""

from pathlib import Path
from typing import Any

from cosafe.errors import CosafeError, InputError, Place
from cosafe.files.appending import Record
from cosafe.missions.protocol import Act, Rehearsing, Resumable, Simulator
from cosafe.runtime.journal import Journal, damage_reported, progress_from


def replay_journal(planner: Resumable[Any, Any], journal: Journal) -> Act[Any] | None:
    """Replays a journal's steps into a new planner. Returns the step that was under way, if one was."""
    for step in journal.steps:
        planner.observe(*_recalled(planner, step))
    if not journal.sent:
        return None
    return Act(tuple(map(planner.recalled_call, journal.sent["calls"])), progress_from(journal.sent))


def replay_simulation(
    planner: Resumable[Any, Any], simulator: Simulator, journal: Journal, path: Path
) -> None:
    """Brings a new planner and a new simulator to where a journal ends.

    Only here are the beliefs of each past step at hand, so only here can a planner rehearse it.
    Raises InputError for a step that is not possible in the mission as it is now.
    """
    with damage_reported(path):
        for number, step in enumerate(journal.steps, 1):
            try:
                if isinstance(planner, Rehearsing):
                    planner.rehearse()
                calls, results = _recalled(planner, step)
                simulator.replay(calls, results)
                planner.observe(calls, results)
            except CosafeError as error:
                cause = f"its step {number} now comes out differently, so the mission or its map has changed"
                raise InputError(f"cannot be resumed: {cause}: {error}", Place(path)) from None


def _recalled(planner: Resumable[Any, Any], step: Record) -> tuple[list[Any], list[Any]]:
    return list(map(planner.recalled_call, step["calls"])), list(map(planner.recalled_result, step["calls"]))
