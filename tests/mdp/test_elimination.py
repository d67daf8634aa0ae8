import numpy as np
import pytest

from cosafe.mdp.elimination import ChainEquations, Rows


@pytest.mark.parametrize("seed", range(20))
def test_totals_and_visits_match_a_dense_inverse(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 150))
    moves, out = (
        random.random((size, size)) * (random.random((size, size)) < 3 / size),
        10 ** random.uniform(-4, 0, size),
    )
    whole = moves.sum(axis=1) + out
    moves, out, (source, column) = moves / whole[:, None], out / whole, np.nonzero(moves)
    first = np.searchsorted(source, np.arange(size + 1)).astype(np.int32)
    equations = ChainEquations(Rows(first, column.astype(np.int32), moves[source, column], out))
    inverse, rewards = np.linalg.inv(np.eye(size) - moves), random.random((size, 2))
    assert equations.totals(rewards) == pytest.approx(inverse @ rewards, rel=1e-9)
    assert equations.visits(size // 2) == pytest.approx(inverse[size // 2], rel=1e-9, abs=1e-9)
