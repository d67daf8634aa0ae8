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


class DecimalMark(StrEnum):
    """The decimal mark of a log's numbers."""

    POINT = "point"
    COMMA = "comma"


def learn(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A CSV or xlsx log, or the name of an example that has one.")
    ],
    store: StoreFile,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The site's, such as Europe/Berlin.")
    ] = None,
    dates: Annotated[
        Dates | None, typer.Option(help="Whether 03/04/2026 starts with the day or the month.")
    ] = None,
    as_json: AsJson = False,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME,...", help="Which column holds what, as in time=When,from=Origin."),
    ] = None,
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="The decimal mark, which decides what 1,250 means.")
    ] = None,
) -> None:
    """Add a log of edges, doors or actions to a store."""
    from cosafe.learning import intake
    from cosafe.learning.columns import parse_columns
    from cosafe.learning.store import Store

    if not os.path.lexists(log) and (example := example_paths().get(str(log))):
        log = example.with_suffix(".csv")
    day_first = None if dates is None else dates is Dates.DMY
    mark = None if decimal is None else "," if decimal is DecimalMark.COMMA else "."
    result = intake.learn(log, Store(store), timezone, day_first, parse_columns(columns or ()), mark)
    output.warn(result.warnings)
    if as_json:
        output.show_json(asdict(result))
    else:
        rows = [
            ("Added", f"{result.added:,}"),
            ("Skipped", f"{result.skipped:,} that the store had already"),
            ("Time zone", result.timezone),
        ]
        if result.first:
            rows.append(("Period", f"{result.first} to {result.last}"))
        for column in result.columns:
            rows.append((f"Column '{column.name}'", f"{column.role}, {column.form}".removesuffix(", ")))
        output.show_table([*rows, *((f"Column '{name}'", "ignored") for name in result.ignored)])
