"""A map of each format means the same however it is saved."""

import re
import unicodedata

import pytest

from cosafe.errors import InputError
from cosafe.maps.formats import read_map
from tests.files.test_spellings import SAVED
from tests.maps.samples import SAMPLES, read

RESAVED = SAVED | {
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and spaces": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "exponents": lambda text: re.sub(r"\b0\.25\b", "2.5E-1", text).encode(),
    "decomposed UTF-16": lambda text: unicodedata.normalize("NFD", text).encode("utf-16-be"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_same_graph(tmp_path, name):
    clean = read(tmp_path, SAMPLES[name])
    for way, save in RESAVED.items():
        (tmp_path / "again").write_bytes(save(SAMPLES[name]))
        graph = read_map(tmp_path / "again")
        assert (graph.nodes, graph.edges) == (clean.nodes, clean.edges), way


@pytest.mark.parametrize(
    ("before", "cause"), [("```json\n", "lines of ```"), ("// site\n", "starts with //")]
)
def test_what_was_copied_with_a_map_is_named(tmp_path, before, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, before + SAMPLES["lif"])


def test_whole_numbers_with_a_point(tmp_path):
    pointed = re.sub(r'(id": \d+)', r"\1.0", SAMPLES["route"])
    assert read(tmp_path, pointed).edges == read(tmp_path, SAMPLES["route"]).edges
