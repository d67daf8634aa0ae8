"""Starts the nodes of a graph as processes on this host, without ROS's own launch system."""

import ctypes
import json
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from cosafe.deploy.domain import reserve_domain
from cosafe.deploy.graph import EXECUTOR
from cosafe.errors import Fault
from cosafe.missions.nodes import PACKAGE, NodeSpec

_PR_SET_PDEATHSIG = 1
_BAD_INPUT = 2
_GRACE_SECONDS = 5.0


@dataclass(frozen=True)
class Program:
    """A process that is no node, with its changes to the environment. Unless needed, it may end early."""

    name: str
    command: tuple[str, ...]
    environment: Mapping[str, str]
    is_needed: bool = True


def dying_with_parent(number: signal.Signals) -> Callable[[], object]:
    """Returns a `preexec_fn` that has a child get a signal when this process ends, however it does."""
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, number)


class NodeProcesses:
    """A context in which the nodes run, beside any `programs`. Their parameters and logs go in `folder`."""

    def __init__(self, nodes: Sequence[NodeSpec], folder: Path, programs: Sequence[Program] = ()) -> None:
        if missing := [name for name in ("rclpy", "cosafe_msgs", PACKAGE) if find_spec(name) is None]:
            raise Fault(
                f"running on ROS 2 needs {', '.join(missing)}, which Python cannot find. In a checkout, put "
                "scripts/with-env before the command; with your own ROS 2, build the workspace and source it."
            )
        self.reservation = reserve_domain()
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.programs = {program.name: program for program in programs}
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        """The processes of the programs."""
        self._nodes = nodes
        self._folder = folder

    def __enter__(self) -> Self:
        try:
            for name, program in self.programs.items():
                # They keep nothing, and Gazebo does not always end when it is asked to.
                environment = {**os.environ, **program.environment}
                self.running[name] = self._spawn(name, program.command, environment, signal.SIGKILL)
            for node in self._nodes:
                self.start(node)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for name in self.processes:
            self.interrupt(name)
        left = list(self.processes.values())
        deadline = time.monotonic() + _GRACE_SECONDS
        while left and time.monotonic() < deadline:
            time.sleep(0.01)
            if len(running := [process for process in left if process.poll() is None]) < len(left):
                # On a busy host they end one after another. Only those that hang are killed.
                left, deadline = running, time.monotonic() + _GRACE_SECONDS
        for process in (*left, *self.running.values()):
            process.kill()
            process.wait()
        self.reservation.lock.close()

    def interrupt(self, name: str) -> None:
        """Sends SIGINT to a node, which asks it to shut down in order."""
        self.processes[name].send_signal(signal.SIGINT)

    def failure(self) -> str | None:
        """Returns what happened to a node or a needed program that has ended, if one has."""
        needed = {name: each for name, each in self.running.items() if self.programs[name].is_needed}
        for name, process in (needed | self.processes).items():
            if (status := process.poll()) is not None:
                how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
                last_line = self._last_words(name) if status > 0 or (name in needed and not status) else ""
                return f"the {'program' if name in needed else 'node'} {name} {how}" + (
                    f": {last_line}" if last_line else ""
                )
        return None

    def _last_words(self, name: str) -> str:
        """Returns the first error that a program has logged, or else a process's last line."""
        log = re.sub(r"\x1b\[[\d;]*m", "", self.log(name)).strip()
        error = re.search(r"\[Err\] (?:\[\S+\] )?(.*)", log) if name in self.programs else None
        return error[1] if error else log.rpartition("\n")[2]

    def executor_fault(self) -> str | None:
        """Returns the cause of a fault that the executor has logged, if it has.

        It may have had no journal to write it in.
        """
        found = re.search(r"\]: (?:[\w ]+: )?fault after \d+ steps: (.*)", self.log(EXECUTOR))
        return found[1] if found else None

    def refusal(self) -> str | None:
        """Returns the error message of a node that has ended because its input is bad, if one has."""
        for name, process in self.processes.items():
            if process.poll() == _BAD_INPUT and "error: " in (log := self.log(name)):
                return log.partition("error: ")[2].strip()
        return None

    def log(self, name: str) -> str:
        """Returns all that a node has printed so far."""
        return (self._folder / f"{name}.log").read_text(errors="replace")

    def start(self, node: NodeSpec) -> None:
        """Starts a node's process, or restarts one that has ended."""
        self.processes[node.name] = self._spawn(
            node.name, self.command(node), self.environment(), signal.SIGTERM
        )

    def _spawn(
        self, name: str, command: Sequence[str], environment: Mapping[str, str], farewell: signal.Signals
    ) -> "subprocess.Popen[bytes]":
        with (self._folder / f"{name}.log").open("wb") as log:
            return subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # Ctrl-C comes to us alone, so that the mission is cancelled before its skills go away.
                start_new_session=True,
                preexec_fn=dying_with_parent(farewell),
            )

    def command(self, node: NodeSpec) -> list[str]:
        """Writes a node's parameter file, and returns the command line that runs the node with it."""
        # In a file, as JSON: on the command line ROS would read each value as YAML.
        parameters = self._folder / f"{node.name}.yaml"
        content = json.dumps({"/**": {"ros__parameters": node.parameters}}, ensure_ascii=False)
        parameters.write_text(content, encoding="utf-8", errors="surrogateescape")
        command = [sys.executable, "-P", "-m", node.module, "--ros-args", "--params-file", str(parameters)]
        for old, new in (("__node", node.name), ("__ns", self.reservation.namespace), *node.remappings):
            command += ["-r", f"{old}:={new}"]
        return command

    def environment(self) -> dict[str, str]:
        """Returns the nodes' environment, which keeps them in the reserved domain and on this host."""
        remote = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
        return {name: value for name, value in os.environ.items() if name not in remote} | {
            "ROS_DOMAIN_ID": str(self.reservation.domain),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_LOG_DIR": str(self._folder / "ros"),
        }
