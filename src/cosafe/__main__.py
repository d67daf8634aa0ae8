"""Starts the command. Most of a short plan's time goes on imports, so those are made cheaper here."""

import gc
import os
import sys

from cosafe.threads import use_one_blas_thread


def main() -> None:
    """Runs the command `cosafe`."""
    _use_utf8()
    use_one_blas_thread()
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.disable()
    try:
        from cosafe.cli.main import main as command
    except ImportError as error:
        advice = "Install cosafe with pip in a virtual environment, and activate that."
        print(f"error: {sys.executable} lacks a dependency of cosafe: {error}. {advice}", file=sys.stderr)
        sys.exit(3)

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    try:
        command()
    finally:
        gc.freeze()


def _use_utf8() -> None:
    """Starts Python again in its UTF-8 mode if the locale is plain C, where it cannot read most names."""
    if sys.getfilesystemencoding() == "ascii" and not sys.flags.utf8_mode:
        os.environ["PYTHONUTF8"] = "1"  # For the nodes and the workers too.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


if __name__ == "__main__":
    main()
