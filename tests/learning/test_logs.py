from datetime import UTC, datetime

import pytest

from cosafe.errors import InputError
from cosafe.learning.history import Observation, Subject
from cosafe.learning.intake import learn
from cosafe.learning.logs import read_log
from cosafe.learning.store import Store
from cosafe.learning.times import zone_named

BERLIN = zone_named("Europe/Berlin")
NOON = datetime(2026, 3, 13, 11, 30, tzinfo=UTC).timestamp()
EXPECTED = [
    Observation(Subject("guard", "Tür"), NOON, "open", 1.5),
    Observation(Subject("guard", "Tür"), NOON - 9 * 86400, "closed", None),
]


def read(folder, text, encoding="utf-8", **options):
    (folder / "log.csv").write_bytes(text.encode(encoding))
    return read_log(folder / "log.csv", BERLIN, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "time,guard,success,duration\n2026-03-13T11:30:00Z,Tür,1,1.5\n2026-03-04T12:30+01:00,Tür,0,",
        "sep=;\r\nTime;Guard;Success;Duration\r\n;;;\r\n13.03.2026 12:30;Tür;WAHR;1,5\r\n4.3.26 "
        "12:30;Tür;no;NaN\r\n\r\n",
        "\nDURATION\tnote\tGUARD\tTIME\tSUCCESS\n1.5\tx\tTür\t1773401400\tyes\n"
        "\t\tTür\t1772623800000\tFalse\n",
        '"time", "guard", "success", "duration"\n3/13/2026 12:30 PM, Tür , TRUE, "1,5"\n03/04/2026 '
        "12:30:00,Tür,0\n",
    ],
)
def test_logs_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).observations == EXPECTED


def test_the_order_of_day_and_month(tmp_path):
    text = "time,guard,success\n04/03/2026 12:30,Tür,0\n"
    with pytest.raises(InputError, match=r"log.csv:2: in '04/03/2026 12:30' either .* --dates dmy"):
        read(tmp_path, text)
    assert read(tmp_path, text, day_first=True).observations == EXPECTED[1:]
    assert read(tmp_path, text + "13/03/2026 12:30,Tür,1\n").observations[0] == EXPECTED[1]


def test_the_hour_that_comes_twice(tmp_path):
    log = read(
        tmp_path, "time,guard,success\n" + "".join(f"2026-10-25 02:{m},d,1\n" for m in (10, 50, 10, 50))
    )
    assert [(each.time - log.observations[0].time) / 60 for each in log.observations] == [0, 40, 60, 100]
    assert "comes twice" in log.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "1: is empty"),
        ("time,guard,sucess\n", "1: there is no column 'success'. Is it 'sucess'?"),
        ("time,from,success\n", "1: there is no column 'to'"),
        ("time,guard,success\n\n1772604000,d,maybe\n", "3: success must be"),
        ("time,guard,success\n1772604000,,1\n", "2: a row needs"),
        ("time,guard,success\nnoon,d,1\n", "2: 'noon' is not a time"),
        ("time,guard,success\n2026-02-30 10:00,d,1\n", "2: '2026-02-30 10:00' is not a time"),
        ("time;guard;success\n1,77E+09;d;1\n", "rounded by a spreadsheet"),
        ("time,guard,success,duration\n1772604000,d,1,2,5\n", "2: has 5 fields"),
        ("time,guard,success,duration\n1772604000,d,1,long\n", "2: the duration"),
    ],
)
def test_a_bad_log(tmp_path, text, words):
    with pytest.raises(InputError) as error:
        read(tmp_path, text)
    assert words in str(error.value)


def test_offsets_that_change_show_the_zone(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "UTC")
    read(tmp_path, "time,guard,success\n2026-03-07T12:00-05:00,d,1\n2026-03-08T12:00-04:00,d,1\n")
    zone = zone_named(learn(tmp_path / "log.csv", Store(tmp_path / "a")).timezone)
    assert datetime(2026, 7, 1, tzinfo=zone).utcoffset().total_seconds() == -4 * 3600
    assert learn(tmp_path / "log.csv", Store(tmp_path / "b"), "Asia/Tokyo").timezone == "Asia/Tokyo"
