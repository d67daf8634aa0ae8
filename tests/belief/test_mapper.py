import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosafe.belief.mapper import BeliefMapper
from cosafe.belief.sensors import ReadingLayer, Readings, Sensor, in_view, seen_from


def reading(sequence, detected, accuracy, source="rover", x=0, name="a"):
    layer = ReadingLayer(name, np.array([x]), np.array([0]), np.array([detected]), np.array([accuracy]))
    return Readings(source, sequence, (layer,))


def fused(prior, readings):
    mapper = BeliefMapper({"a": np.array([[prior]])})
    for each in readings:
        mapper.fuse(each)
    return mapper.beliefs["a"].item()


looks = st.lists(st.tuples(st.booleans(), st.floats(0.5, 0.99)), max_size=12)


@given(st.floats(0.001, 0.999), looks)
def test_fusion_is_bayes_rule_in_any_order(prior, seen):
    true, false = prior, 1 - prior
    for detected, accuracy in seen:
        true *= accuracy if detected else 1 - accuracy
        false *= 1 - accuracy if detected else accuracy
    readings = [reading(1, *look, source=f"robot{index}") for index, look in enumerate(seen)]
    assert fused(prior, readings) == pytest.approx(true / (true + false))
    assert fused(prior, readings) == fused(prior, readings[::-1])


def test_perfect_readings_settle_a_cell_and_contrary_ones_cancel():
    assert fused(0.3, [reading(1, True, 1.0), reading(2, False, 0.99)]) == 1
    assert fused(0.3, [reading(1, True, 1.0), reading(2, False, 1.0)]) == pytest.approx(0.3)


@pytest.mark.parametrize("prior", [0.0, 1.0])
def test_a_certain_prior_stands(prior):
    assert fused(prior, [reading(1, not prior, 1.0)]) == prior


def test_many_readings_can_be_undone():
    readings = [reading(n, n <= 400, 0.95) for n in range(1, 801)]
    assert fused(0.2, readings) == pytest.approx(0.2)


def test_bad_readings_are_counted_and_change_nothing():
    mapper = BeliefMapper({"a": np.array([[0.5]])})
    mapper.fuse(reading(1, True, 0.8))
    for bad in (
        reading(1, True, 0.8),
        reading(2, True, 0.8, x=-1),
        reading(3, True, float("nan")),
        reading(4, True, 0.8, name="b"),
    ):
        mapper.fuse(bad)
    assert mapper.beliefs["a"].item() == pytest.approx(0.8)
    assert len(mapper.ignored) == mapper.ignored.total() == 4


def test_accuracy_is_the_papers_equation():
    for distance in (0, 1, 2.5, 4):
        assert Sensor(4, 0.4).accuracy(distance) == pytest.approx(0.4 / 4**4 * (distance**2 - 16) ** 2 + 0.5)
    assert Sensor(4, 0.4).accuracy(9) == 0.5


def test_range_zero_sees_the_robots_own_cell():
    assert [part.tolist() for part in in_view(Sensor(0, 0.3), (2, 1), (4, 4))] == [[2], [1], [0.8]]


@pytest.mark.parametrize("reach", [2, 30])
def test_seen_from_sums_over_the_view(reach):
    sensor, values = Sensor(reach, 0.4), np.random.default_rng(0).random((9, 12))
    sums = seen_from(values, sensor.footprint(values.shape) - 0.5)
    for cell in ((0, 0), (11, 3), (5, 8)):
        x, y, accuracy = in_view(sensor, cell, values.shape)
        assert sums[cell[1], cell[0]] == pytest.approx(values[y, x] @ (accuracy - 0.5))
