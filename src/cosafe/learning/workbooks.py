"""The sheets of an Excel workbook (xlsx) as tables of text."""

import unicodedata
import zipfile
from collections.abc import Iterable
from contextlib import closing
from datetime import date, time, timedelta
from pathlib import Path
from warnings import catch_warnings

from cosafe.errors import InputError, Place
from cosafe.learning.columns import HEADERS, ColumnNames
from cosafe.learning.tables import MOST_TITLE_ROWS, NumberCell, Row, Table, find_header

MOST_UNPACKED_BYTES = 256 * 2**20
_MOST_ROWS = 2**20  # As in Excel.
_MOST_CELLS = 2**25


def workbook_tables(path: Path, names: ColumnNames, warnings: list[str]) -> list[Table]:
    """Returns a table for each visible sheet that has a log's header, and warns of the other sheets."""
    tables = []
    for sheet, rows in _read_sheets(path, warnings).items():
        if header := find_header(rows[:MOST_TITLE_ROWS], names):
            at = rows.index(header)
            tables.append(Table(rows[:at], header, rows[at + 1 :].__iter__, sheet=sheet))
    if not tables:
        raise InputError(f"is empty. A log starts with the header {HEADERS}", Place(path))
    logs = [table for table in tables if names.is_header(table.header[1])]
    logs = logs or [max(tables, key=lambda table: len(names.roles_in(table.header[1])))]
    warnings.extend(
        f"{path}: the sheet '{table.sheet}' is ignored, since it has no log's header"
        for table in tables
        if table not in logs
    )
    return logs


def _read_sheets(path: Path, warnings: list[str]) -> dict[str, list[Row]]:
    import openpyxl

    try:
        _check_archive(path)
        # From an open file, since openpyxl judges a path by its ending. It warns of styles that it lacks.
        with (
            path.open("rb") as file,
            catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book,
        ):
            sheets = {}
            for sheet in book.worksheets:
                if sheet.sheet_state != "visible":
                    warnings.append(f"{path}: the sheet '{sheet.title}' is ignored, since it is hidden")
                    continue
                sheet.reset_dimensions()  # Some programs state a wrong size.
                sheets[sheet.title] = _filled_rows(sheet.iter_rows(values_only=True))
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook raises errors of any kind in openpyxl.
        raise InputError(f"cannot be read as an xlsx workbook: {str(error)[:200]}", Place(path)) from None


def _check_archive(path: Path) -> None:
    """Refuses an archive that is too large by its directory. `zipfile` never unpacks more than that says."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"is larger than the limit of {MOST_UNPACKED_BYTES // 2**20} MiB when unpacked. "
                "Save it as CSV.",
                Place(path),
            )
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                "is a zip or ods file, and no xlsx workbook. Unpack it, or save it as xlsx or CSV.",
                Place(path),
            )


def _filled_rows(values: Iterable[tuple[object, ...]]) -> list[Row]:
    rows, cells = [], 0
    for number, row in enumerate(values, 1):
        if number > _MOST_ROWS or (cells := cells + len(row)) > _MOST_CELLS:
            raise ValueError(f"a sheet is past the limit of {_MOST_ROWS:,} rows or {_MOST_CELLS:,} cells")
        if any(texts := list(map(_text, row))):
            rows.append((number, texts))
    return rows


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return NumberCell(str(value).removesuffix(".0"))
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} s"
    return unicodedata.normalize("NFC", str(value)).strip()
