"""Times whole processes, with their peak memory."""

import json
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"

_TIMER = """
import os, sys, time
began = time.perf_counter()
usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)[2]
print(time.perf_counter() - began, usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    answer: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def python(*arguments: object) -> Measured:
    """Runs Python with these arguments. The last line that it prints is JSON."""
    # Through a small process, since a child's peak memory starts at that of its parent.
    command = [sys.executable, "-S", "-c", _TIMER, sys.executable, *map(str, arguments)]
    *_, answer, figures = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    seconds, kilobytes = map(float, figures.split())
    return Measured(seconds, kilobytes / 1024, json.loads(answer))


def cosafe(*arguments: object, repeats: int = 3) -> Measured:
    """The median run."""
    runs = [python("-m", "cosafe", *arguments, "--json") for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def table(*heads: str) -> None:
    print()
    row(*heads)
    row(*["---"] * len(heads))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def written(folder: Path, mission: dict[str, Any]) -> Path:
    (path := folder / "mission.json").write_text(json.dumps(mission))
    return path


def has(paths: Iterable[Path]) -> bool:
    if missing := [path for path in paths if not path.exists()]:
        print(f"\nSkipped, since there is no {missing[0]}")
    return not missing
