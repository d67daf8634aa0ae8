"""`cosafe learn`. It imports what it needs, so that other commands start sooner."""

import os
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cosafe.cli import output
from cosafe.cli.learning import StoreFile
from cosafe.cli.options import AsJson
from cosafe.missions.examples import example_paths


class Dates(StrEnum):
    """The order of day and month in a log's dates."""

    DMY = "dmy"
    MDY = "mdy"


def learn(
    log: Annotated[
        Path, typer.Argument(metavar="LOG.csv", help="A log, or the name of an example that has one.")
    ],
    store: StoreFile,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The site's, such as Europe/Berlin.")
    ] = None,
    dates: Annotated[
        Dates | None, typer.Option(help="Whether 03/04/2026 starts with the day or the month.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Add a log of edges, doors or actions to a store."""
    from cosafe.learning import intake
    from cosafe.learning.store import Store

    if not os.path.lexists(log) and (example := example_paths().get(str(log))):
        log = example.with_suffix(".csv")
    result = intake.learn(log, Store(store), timezone, None if dates is None else dates is Dates.DMY)
    output.warn(result.warnings)
    if as_json:
        output.show_json(asdict(result))
    else:
        skipped = f"{result.skipped:,} that the store had already"
        output.show_table(
            {"Added": f"{result.added:,}", "Skipped": skipped, "Time zone": result.timezone}.items()
        )
