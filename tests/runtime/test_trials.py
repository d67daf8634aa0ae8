import pytest
from scipy.stats import binomtest

from cosafe.runtime.trials import run_trials, wilson_interval
from tests.support import scenario


@pytest.mark.parametrize(("successes", "runs"), [(0, 1), (0, 20), (7, 20), (20, 20), (188, 200)])
def test_the_interval_is_wilsons(successes, runs):
    assert wilson_interval(successes, runs) == pytest.approx(
        binomtest(successes, runs).proportion_ci(0.95, "wilson")
    )


def test_jobs_change_no_result():
    loaded = scenario(world="sample")
    alone = list(run_trials(loaded, range(6)))
    assert len({result.path for result in alone}) > 1
    assert list(run_trials(loaded, range(6), jobs=2)) == alone
