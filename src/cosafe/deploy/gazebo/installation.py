"""Finds Gazebo Harmonic, and compiles cosafe's plugin and relay for it."""

import hashlib
import os
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cosafe.compiled.store import cache_entry, cache_folders
from cosafe.errors import Fault

ADVICE = "In a checkout, run `make gazebo`. With ROS 2 from apt, install ros-jazzy-ros-gz."

_SOURCES = Path(__file__).with_name("native")
# Each source file, with what it becomes.
_TARGETS = {"plugin.cc": "libcosafe-systems.so", "relay.cc": "relay"}
_HEADERS = ("sim8", "transport13", "msgs10", "math7", "utils2", "common5", "plugin2", "sdformat14")
_TRANSPORT = ("gz-transport13", "gz-msgs10", "gz-utils2", "protobuf")
_SYSTEMS = ("gz-sim8", "gz-plugin2", "gz-common5", "gz-math7", "sdformat14", *_TRANSPORT)


@dataclass(frozen=True)
class Gazebo:
    """An installation of Gazebo Harmonic: its command `gz`, and the prefixes that hold its libraries."""

    command: Path
    prefixes: tuple[Path, ...]

    @property
    def plugin(self) -> Path:
        """The library with cosafe's systems. Raises Fault if it cannot be compiled."""
        return self._compiled / _TARGETS["plugin.cc"]

    @property
    def relay(self) -> Path:
        """The program that is Gazebo's end of the relay. Raises Fault if it cannot be compiled."""
        return self._compiled / _TARGETS["relay.cc"]

    def environment(self) -> dict[str, str]:
        """Returns what Gazebo's programs need changed in the environment. One from conda needs a little."""
        prefix = self.command.parents[1]
        if not (prefix / "conda-meta").is_dir():
            return {}
        return {
            # At the end, since `gz` needs its Ruby and nothing needs its Python.
            "PATH": f"{os.environ.get('PATH', os.defpath)}{os.pathsep}{self.command.parent}",
            # ROS 2 has its own builds of some of the libraries.
            "LD_LIBRARY_PATH": "",
            "GZ_CONFIG_PATH": str(prefix / "share" / "gz"),
            "OGRE_RESOURCE_PATH": str(prefix / "lib" / "OGRE"),
            "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
        }

    def _found(self, *patterns: str) -> list[Path]:
        return [path for prefix in self.prefixes for each in patterns for path in sorted(prefix.glob(each))]

    @cached_property
    def _compiled(self) -> Path:
        """Compiles once for each version of the sources and of Gazebo, and returns the folder."""
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_SOURCES.iterdir())))
        for library in self._found("lib/libgz-sim8.so*", "lib/*/libgz-sim8.so*", "lib/libprotobuf.so*"):
            digest.update(os.fsencode(f"{library} {library.stat().st_size}"))
        for cache in cache_folders():
            try:
                with cache_entry(cache, f"gazebo-{digest.hexdigest()[:16]}") as folder:
                    missing = [source for source, made in _TARGETS.items() if not (folder / made).exists()]
                    with ThreadPoolExecutor() as pool:
                        list(pool.map(self._compile, missing, [folder] * len(missing)))
                    return folder
            except OSError:
                continue
        raise Fault("no folder can take cosafe's plugin for Gazebo. Set COSAFE_CACHE to one.")

    def _compile(self, source: str, folder: Path) -> None:
        is_plugin = source == "plugin.cc"
        command = [*shlex.split(os.environ.get("CXX", "c++")), "-std=c++17", "-O1", str(_SOURCES / source)]
        command += ["-shared", "-fPIC"] * is_plugin + ["-o", str(folder / _TARGETS[source])]
        command += [f"-I{path}" for path in self._found(*(f"include/gz/{name}" for name in _HEADERS))]
        command += [f"-I{path}" for path in self._found("include", "include/eigen3")]
        for path in self._found("lib"):
            command += [f"-L{path}", f"-Wl,-rpath,{path}"]
        command += [f"-l{name}" for name in (_SYSTEMS if is_plugin else _TRANSPORT)]
        # A newer protobuf needs Abseil.
        command += ["-Wl,--as-needed", *map(str, self._found("lib/libabsl_*.so"))]
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", env=os.environ | self.environment()
            )
        except OSError:
            raise Fault(
                f"cosafe's plugin for Gazebo needs the compiler '{command[0]}'. Install g++."
            ) from None
        if done.returncode:
            lines = done.stderr.splitlines()
            cause = next(
                (line for line in lines if "error" in line), lines[-1] if lines else "no cause given"
            )
            raise Fault(f"{source} cannot be compiled for the Gazebo of {self.command}: {cause}")


def find_gazebo() -> Gazebo:
    """Returns the Gazebo in the prefix COSAFE_GAZEBO, or else that of `gz` on the path. Raises Fault."""
    chosen = os.environ.get("COSAFE_GAZEBO", "")
    if not (found := shutil.which("gz", path=str(Path(chosen, "bin")) if chosen else None)):
        where = f" in {chosen}, which COSAFE_GAZEBO names" if chosen else ""
        raise Fault(f"Gazebo Harmonic is not installed{where}. {ADVICE}")
    command = Path(found).absolute()
    prefix = command.parents[1]
    # ROS 2's packages put each of Gazebo's libraries in a prefix of its own, side by side.
    prefixes = sorted(prefix.parent.glob("*_vendor")) if prefix.name.endswith("_vendor") else [prefix]
    if not any((each / "include" / "gz" / "sim8").is_dir() for each in prefixes):
        raise Fault(f"{command} is not Gazebo Harmonic with its headers (gz-sim 8). {ADVICE}")
    return Gazebo(command, tuple(prefixes))


if __name__ == "__main__":
    try:
        print(f"Gazebo Harmonic is ready, with the plugin {find_gazebo().plugin}")
    except Fault as fault:
        raise SystemExit(f"error: {fault}") from None
