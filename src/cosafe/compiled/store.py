"""Where compiled code is kept. It is never beside the sources, which may be read-only."""

import fcntl
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_DIGEST_BYTES = 32


def stored(name: str, key: str, build: Callable[[], bytes]) -> bytes:
    """Of several processes that want the same code, one builds it and the others wait."""
    for folder in _folders():
        path = folder / f"{name}-{key}.bin"
        with suppress(OSError):
            folder.mkdir(0o700, parents=True, exist_ok=True)
            # What is in it gets run.
            if (status := folder.stat()).st_uid not in (os.getuid(), 0) or status.st_mode & 0o002:
                continue
            if code := _read(path):
                return code
            with path.open("ab") as file:
                fcntl.flock(file, fcntl.LOCK_EX)
                if not (code := _read(path)):
                    _say(f"compiling a solver, which takes some seconds, once. It is kept in {folder}")
                    code = build()
                    with suppress(OSError):
                        file.truncate(0)
                        os.write(file.fileno(), hashlib.sha256(code).digest() + code)
                return code
    _say("compiling a solver. Set COSAFE_CACHE to a folder that you can write to, and this happens only once")
    return build()


def _folders() -> Iterator[Path]:
    if own := os.environ.get("COSAFE_CACHE"):
        yield Path(own)
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cosafe")
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), f"cosafe-cache-{os.getuid()}")


def _read(path: Path) -> bytes | None:
    """None if it is missing, unfinished or damaged."""
    with suppress(FileNotFoundError):
        content = path.read_bytes()
        if hashlib.sha256(code := content[_DIGEST_BYTES:]).digest() == content[:_DIGEST_BYTES]:
            return code
    return None


@cache
def _say(text: str) -> None:
    print(f"cosafe: {text}", file=sys.stderr, flush=True)
