import pytest

from cosafe.errors import InputError
from cosafe.missions.scout.mission import Strategy
from cosafe.runtime.journal import JournalWriter, read_journal, result_from
from cosafe.runtime.trials import simulate
from tests.support import ROOT, scenario


@pytest.fixture
def result(tmp_path):
    loaded = scenario()
    writer = JournalWriter.starting(tmp_path, loaded.path, loaded.mission, Strategy.CONCURRENT, 0)
    result = simulate(loaded, on_step=writer.step)
    writer.end(result)
    return result


def test_a_journal_holds_the_run(tmp_path, result):
    journal = read_journal(tmp_path / "journal.jsonl")
    assert tuple(tuple(step["calls"][0]["place"]) for step in journal.steps) == result.path
    assert result_from(journal.end).path == result.path


def test_a_journal_that_a_crash_cut_off_opens(tmp_path, result):
    path = tmp_path / "journal.jsonl"
    path.write_bytes(path.read_bytes()[:-20])
    journal = read_journal(path)
    assert (journal.end, len(journal.steps)) == (None, result.steps + 1)


def test_a_later_version_is_refused(tmp_path):
    (tmp_path / "j").write_text('{"format": "cosafe-journal", "version": 99}\n')
    with pytest.raises(InputError, match="version 1 only"):
        read_journal(tmp_path / "j")


def test_a_journal_of_version_1_opens():
    journal = read_journal(ROOT / "tests" / "runtime" / "journal-v1.jsonl")
    assert (journal.start["task"], len(journal.steps)) == ("F A", 3)
    assert result_from(journal.end).path == ((0, 0), (1, 0), (2, 0))
