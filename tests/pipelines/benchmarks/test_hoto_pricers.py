"""The two pricers of Hoto's Table 1."""

import pytest

from lotcut.pipelines.benchmarks.measurements.hoto_pricers import both_answers


@pytest.mark.parametrize("shape", [(31, 40, 3, 5), (51, 100, 20, 5), (151, 450, 3, 40)])
def test_the_heuristic_is_near_the_exact_pricer_and_never_above(shape):
    for seed in range(3):
        exact, rated = both_answers(*shape, seed)
        assert 0.8 * exact.value < rated.value <= exact.value * (1 + 1e-12)
        assert min(exact.idle, rated.idle) >= 0
