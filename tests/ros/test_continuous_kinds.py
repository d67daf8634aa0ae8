"""The kinds that only Gazebo's tests run with physics otherwise."""

import pytest

from tests.support import cosafe_json


@pytest.mark.parametrize("name", ["survey", "dubins"])
def test_an_example_is_judged_on_its_true_track(name):
    result = cosafe_json("run", name, "--continuous")
    assert (result["outcome"], result["claimed"]) == ("satisfied", True)
