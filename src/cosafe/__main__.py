"""Starts the command. Most of a short plan's time goes on imports, so those are made cheaper here."""

import gc
import os


def main() -> None:
    # Our matrices are too small for threads, and Pydantic would search every installed package for plugins.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.disable()
    from cosafe.cli.main import main as command

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    try:
        command()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
