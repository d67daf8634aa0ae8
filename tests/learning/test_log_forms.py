"""Logs as people keep them give the tries of the plain log, or a message that names the cause."""

import json
import random
import zipfile
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

import openpyxl
import pytest
from typer.testing import CliRunner

from cosafe.cli.main import app
from cosafe.errors import InputError
from cosafe.learning import logs, workbooks
from cosafe.learning.columns import parse_columns
from cosafe.learning.history import Observation, Subject
from cosafe.learning.intake import learn
from cosafe.learning.store import Store
from cosafe.learning.times import zone_named

START = datetime(2026, 3, 17, 9, 30)
TRY = Observation(
    Subject("edge", "lab", "dock"), datetime(2026, 3, 17, 8, 30, tzinfo=UTC).timestamp(), "arrived", 90
)
HEADER, ROW = "time,from,to,success,duration\n", "2026-03-17 09:30,lab,dock,1,90\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        return logs.read_log(tmp_path / "log", zone_named("Europe/Berlin"), **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    return workbook


def with_durations(*texts, name="duration", delimiter=","):
    rows = [("time", "guard", "success", name), *(("20260317", "d", "1", f'"{text}"') for text in texts)]
    return "\n".join(map(delimiter.join, rows))


@pytest.mark.parametrize(
    "text",
    [
        "20260317093000", "202603170930", "20260317093000000", "20260317_093000", "20260317T083000Z",
        "46098.395833", "46098,3958333333", "46,098.39583", "1,773,736,200", "17 Mar 2026 09:30",
        "17-Mar-26 9:30", "Tuesday, March 17, 2026 9:30 AM", "Tue Mar 17 09:30:00 2026", "2026-03-17 09.30",
        "Tue, 17 Mar 2026 08:30:00 GMT", "17.03.2026-09:30", "3/17/26 10:30 UTC+02",
    ],
)  # fmt: skip
def test_times(read, text):
    assert read(f'{HEADER}"{text}",lab,dock,1,90').observations == [TRY]


def test_a_compact_date_is_a_day(read):
    log = read(f"{HEADER}20260317,lab,dock,1,90")
    assert log.observations[0].time == TRY.time - 9.5 * 3600
    assert "midnight" in log.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "date,time,from,to,success,duration\n2026-03-17,09:30:00,lab,dock,1,90",
        "Time;Date;From;To;OK;Minutes\n9:30 AM;17/03/2026;lab;dock;yes;1,5",
        "day,time,from,to,success,duration_ms\n20260317,093000,lab,dock,1,90000",
        "date,time,from,to,success,Duration (s)\n46098,0.395833,lab,dock,1,90",
        "timestamp,origin,target,status,seconds\n2026-03-17 09:30,lab,dock,SUCCEEDED,90",
        "timestamp,from,to,outcome,time\n2026-03-17 09:30,lab,dock,success,90",
        "Date,Start,End,Result,Time [min]\n2026-03-17 09:30,lab,dock,ok,1.5",
        "start,end,source,goal,result\n2026-03-17 09:30,2026-03-17 09:31:30,lab,dock,dock",
        "finished_at,from,to,success,travelTimeSec\n2026-03-17 09:31:30,lab,dock,1,90",
        "log_timestamp,from,to,success,edge_duration_ms\n2026-03-17 09:30,lab,dock,1,90000",
        "Time (UTC),from,to,success,Duration in hours\n2026-03-17 08:30,lab,dock,1,0.025",
        "time,from,to,success,duration\n,,,,[min]\n2026-03-17 09:30,lab,dock,1,1.5",
    ],
)
def test_headers(read, text):
    log = read(text)
    assert (log.observations, log.warnings) == ([TRY], [])


def test_what_is_ignored_is_named(read):
    header = HEADER.replace("\n", ",door,battery\n")
    titles = "Trips; by time\nFrom,2026-03-16,To,2026-03-22\n\n"
    cancelled = ROW.replace(",1,", ",Cancelled,")
    log = read(f"{titles}{header}{ROW[:-1]},north,80\n# a break\n{header}{cancelled}Total,,,,90\n-,-")
    assert (log.observations, log.ignored) == ([TRY], ["battery"])
    assert [warning.split(":")[1] for warning in log.warnings] == ["4", "1", "6", "7", "8", "9", "10"]


def test_columns_by_option(read):
    text = "Logged,time,A,B,Fine,Leg,action\n2026-03-17 09:30,7,lab,dock,y,1.5,drive"
    columns = parse_columns(["time=logged,from=A", "B=to,success=Fine,duration=Leg (min),action="])
    log = read(text, columns=columns)
    assert (log.observations, log.ignored) == ([TRY], ["time", "action"])
    for wrong, words in ("time=Loged", "Did you mean 'Logged'"), ("tme=A", "no role"), ("A", "ROLE=NAME"):
        with pytest.raises(InputError, match=words):
            read(text, columns=parse_columns([wrong]))


def test_words_in_the_outcome_column_are_no_nodes(read):
    words = ("Timed out", "failed", "stuck", "lab", "0", "hall")
    log = read("time,from,to,outcome\n" + "".join(f"1773736200,lab,dock,{word}\n" for word in words))
    expected = ["missed", "at lab", "stuck", "at lab", "missed", "at hall"]
    assert [each.outcome for each in log.observations] == expected
    assert "'hall' is read as a node" in log.warnings[0]


@pytest.mark.parametrize(
    ("texts", "options", "seconds"),
    [
        (("00:00:50", "1:01:10.5", "0 days 00:01:15", "1:45"), {}, [50, 3670.5, 75, 105]),
        (("1:45",), {"name": "Duration (hh:mm)"}, [6300]),
        (("90 s", "1m30s", "1,5 min", "PT1M30S", "#N/A"), {}, [90, 90, 90, 90, None]),
        (("1,250", "980.5"), {}, [1250, 980.5]),
        (("1,250", "980,5"), {}, [1.25, 980.5]),
        (("1.250", "1.100,5"), {}, [1250, 1100.5]),
        (("1.250", "980"), {}, [1.25, 980]),
        (("1,250", "12,125"), {"delimiter": ";"}, [1.25, 12.125]),
        (("1\u202f250,5", "1'250.5", "1,250,000"), {}, [1250.5, 1250.5, 1250000]),
    ],
)
def test_durations(read, texts, options, seconds):
    assert [each.duration for each in read(with_durations(*texts, **options)).observations] == seconds


@pytest.mark.parametrize(("text", "delimiter"), [("1,250", ","), ("1,250", ";"), ("1.250", ";")])
def test_an_ambiguous_number_needs_the_option(read, text, delimiter):
    log = with_durations("980", text, delimiter=delimiter)
    with pytest.raises(InputError, match=f"log:3: in the duration '{text}' .* --decimal"):
        read(log)
    assert {read(log, decimal=mark).observations[1].duration for mark in ".,"} == {1.25, 1250}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (HEADER + "125.5,lab,dock,1,9", "2: '125.5' would be in the year 1970"),
        (HEADER + ROW.replace("2026", "2206"), "2: '2206-03-17 09:30' would be in the year 2206"),
        (HEADER + "20261317,lab,dock,1,9", "2: '20261317' is not a time"),
        (HEADER + "########,lab,dock,1,9", "2: '########' is not a time"),
        (HEADER + "09:30,lab,dock,1,9", "2: '09:30' has no date"),
        (HEADER + "17/03/2026,a,b,1,9\n03/18/2026,a,b,1,9", "3: '03/18/2026' is not a time"),
        (HEADER + "26-03-04,a,b,1,9\n26-03-05,a,b,1,9", "the year may come first"),
        (HEADER[:-1] + ",note\n" + ROW[:-1] + ',"slow\n' + ROW[:-1] + ",\n", "2: a quotation mark"),
        (with_durations("9", name="Duration (m)"), "1: the unit 'm'"),
        (b"\xd0\xcf\x11\xe0\0\0", "is an xls workbook"),
        (b"PK\3\4 cut off", "cannot be read as an xlsx workbook"),
    ],
)
def test_refusals(read, content, words):
    with pytest.raises(InputError) as error:
        read(content)
    assert words in str(error.value)


def test_a_workbook(read, workbook):
    header, second = HEADER.strip().split(","), TRY._replace(duration=1.125)
    log = read(
        workbook(
            notes=[["Ask the night shift"]],
            march=[["Trips"], [], header, [START, "lab", "dock", True, timedelta(seconds=90)]],
            more=[
                ["Date", *header],
                [date(2026, 3, 17), time(9, 30), "lab", "dock", 1, time(0, 1, 30)],
                [date(2026, 3, 17), time(9, 30), "lab", "dock", 1, 1.125],
                [date(2026, 3, 17), time(9, 30), "lab", "dock", 1, "1,1250"],
            ],
        )
    )
    assert log.observations == [TRY, second, second]
    assert "the sheet 'notes' is ignored" in log.warnings[0]
    with pytest.raises(InputError, match="log:3: on the sheet 'march', success must be"):
        read(workbook(march=[header, [], [START, "lab", "dock", "perhaps"]]))


def test_a_log_past_the_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "read_text", None)
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 2**20)
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(logs.MOST_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**20 + 1))
    for name in ("large.csv", "large.xlsx"):
        with pytest.raises(InputError, match="larger than the limit"):
            learn(tmp_path / name, Store(tmp_path / "store"))


def test_equal_rows_are_tries_that_are_learned_once(tmp_path):
    store, later, counts = Store(tmp_path / "store"), ROW.replace("09:", "10:"), []
    for rows in (ROW * 3, ROW * 3, ROW * 4 + later, ROW + later):
        (tmp_path / "log.csv").write_text(HEADER + rows)
        result = learn(tmp_path / "log.csv", store, "UTC")
        counts.append((result.added, result.skipped))
    assert (counts, store.counts()) == ([(3, 0), (0, 3), (2, 3), (0, 2)], {TRY.subject: 5})


def test_learn_says_how_it_read_the_log(tmp_path):
    (tmp_path / "log.csv").write_text('When,Door,Fine,Elapsed (ms),Robot\n46098.5,d,1,"1,500",r2')
    arguments = ["learn", f"{tmp_path}/log.csv", "--store", f"{tmp_path}/store", "--timezone", "UTC"]
    arguments += ["--columns", "success=Fine", "--decimal", "point"]
    shown = " ".join(CliRunner().invoke(app, arguments).stdout.split())
    assert "'When' time, as a spreadsheet's day numbers" in shown
    assert "in milliseconds Column 'Robot' ignored" in shown
    answer = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout.splitlines()[-1])
    assert [column["role"] for column in answer["columns"]] == ["time", "guard", "success", "duration"]
    assert (answer["first"], answer["ignored"]) == ("2026-03-17T12:00:00+00:00", ["Robot"])


SOUND_LOGS = (
    HEADER + ROW * 2 + '20260317093000,lab,dock,0,"1,250.5"\n46098.5,dock,lab,no,0:01:30\n',
    "Trips\n\nDate;Time (UTC);Door;Status;Duration [min]\n17/03/26;9:30 PM;d;open;1,5\n"
    "4 Mar 2026;0930;d;0;2 s\n",
    "start,end,action,from,to,outcome\n1773736200,2026-03-17T10:00+01:00,,a,b,c\n1773736200,,grip,,,2\n",
)
PIECES = (
    *'",;\t\n\0#:.-/()[] 0９²é',
    "9" * 30,
    "9" * 400,
    "1e999",
    "nan",
    "time",
    "Total",
    "+99:99",
    "0001",
    "pm",
)


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(text) + 1), chance.randrange(len(text) + 1)
        piece = chance.choice(("", chance.choice(PIECES), text[other : other + chance.randrange(30)]))
        text = text[:at] + piece + text[at + chance.choice((0, 0, 1, 4)) :]
    return text


def damaged_workbook(source, target, chance):
    with zipfile.ZipFile(source) as sound, zipfile.ZipFile(target, "w") as archive:
        part = chance.choice([name for name in sound.namelist() if name.startswith("xl/")])
        for name in sound.namelist():
            text = sound.read(name).decode()
            archive.writestr(name, damaged(text, chance) if name == part else text)
    return target.read_bytes()


def test_a_damaged_log_gives_a_result_or_an_input_error(read, workbook, tmp_path):
    chance, results = random.Random(0), 0
    workbook(log=[HEADER.strip().split(","), [START, "lab", "dock", True, 90]])
    texts = [damaged(chance.choice(SOUND_LOGS), chance) for _ in range(900)]
    books = [damaged_workbook(tmp_path / "book.xlsx", tmp_path / "damaged.xlsx", chance) for _ in range(40)]
    for content in (*texts, *books):
        with suppress(InputError):
            tries = read(content).observations
            assert all(each.time > 9e8 and 0 <= (each.duration or 0) <= 2e9 for each in tries), content
            results += 1
    assert results > 50
