"""A log's file as rows of text, and the search for its header."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cosafe.errors import InputError, Place
from cosafe.learning.columns import HEADERS, ColumnNames

MOST_TITLE_ROWS = 200
_DELIMITERS = ",;\t|"
_LONGEST_HEADER = 20_000

# A row's number in its file, and its cells without the spaces around them.
Row = tuple[int, list[str]]


class NumberCell(str):
    """The text of a workbook's cell that holds a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Table:
    """A CSV file or one sheet of a workbook, which has no `delimiter`.

    `titles` are the rows above the header. Each call of `rows` starts again below the header.
    """

    titles: list[Row]
    header: Row
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    sheet: str = ""


def find_header(rows: Iterable[Row], names: ColumnNames) -> Row | None:
    """Returns the first row that names all that a log needs, or else the row that comes nearest."""
    best, most = None, -1
    for row in rows:
        if any(row[1]):
            if names.is_header(row[1]):
                return row
            if (count := len(names.roles_in(row[1]))) > most:
                best, most = row, count
    return best


def text_table(path: Path, text: str, names: ColumnNames) -> Table:
    """Returns the table in a CSV file's text. The delimiter is the one that makes a header of some line."""
    lines = [line[:_LONGEST_HEADER] for line in islice(io.StringIO(text), MOST_TITLE_ROWS)]
    lines = ["" if line.lower().lstrip('"').startswith("sep=") else line for line in lines]
    delimiters = [
        max(_DELIMITERS, key=lambda mark: (len(names.roles_in(_split(line, mark))), line.count(mark)))
        for line in lines[: next((n for n, line in enumerate(lines, 1) if _heads(line, names)), None)]
    ]
    top = [(n, _split(*pair)) for n, pair in enumerate(zip(lines, delimiters, strict=False), 1)]
    if not (header := find_header(top, names)):
        raise InputError(f"is empty. A log starts with the header {HEADERS}", Place(path, 1))
    line, delimiter = header[0], delimiters[header[0] - 1]
    titles = [row for row in top[: line - 1] if any(row[1])]
    return Table(titles, header, lambda: _rows(path, text, header, delimiter), delimiter)


def _heads(line: str, names: ColumnNames) -> bool:
    return any(names.is_header(_split(line, mark)) for mark in _DELIMITERS)


def _split(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        return _stripped(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
    return [line.strip()]


def _stripped(cells: Sequence[str]) -> list[str]:
    return list(map(str.strip, cells))


def _rows(path: Path, text: str, header: Row, delimiter: str) -> Iterator[Row]:
    above, width = header[0], len(header[1])
    reader = csv.reader(islice(io.StringIO(text), above, None), delimiter=delimiter, skipinitialspace=True)
    line = above + 1
    try:
        for cells in reader:
            following = above + reader.line_num + 1
            if following > line + 1 and any(
                cell.partition("\n")[2].count(delimiter) >= width - 1 > 0 for cell in cells
            ):
                raise csv.Error("a quotation mark opens here and takes in the rows below. Close it.")
            yield line, _stripped(cells)
            line = following
    except csv.Error as error:
        hint = ". Is a quotation mark left open?" * ("field limit" in str(error))
        raise InputError(f"{error}{hint}", Place(path, line)) from None
