"""The instruments. What they measure is for `lotcut benchmark`, not for a test."""

import sys

from lotcut.pipelines.benchmarks.measurements.memory import peak_memory
from lotcut.pipelines.benchmarks.measurements.speedup import race, times_table, usage_cells
from lotcut.solvers import parse_instance
from lotcut.solvers.engine.portfolio.simulation import Simulation
from tests.cluster.orders import BRANCHING, HARD
from tests.cluster.support import TIMEOUT


def test_peak_memory_counts_a_child_process(tmp_path):
    child = "import time; held = b'x' * 150_000_000; time.sleep(0.5)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    assert 150 <= peak_memory([sys.executable, "-c", parent], tmp_path / "out") < 400


def test_a_simulated_race_ends_at_its_target():
    simulation = Simulation(2, start_seconds=TIMEOUT)
    result = race(HARD, TIMEOUT, simulation, target=0.5)
    assert result.reached and 0 < result.run.gap <= 0.5 and result.seconds <= result.run.seconds
    assert usage_cells(simulation, result.run)[1] == 50


def test_a_race_that_was_given_up_makes_the_mean_a_lower_limit():
    one = race(parse_instance(BRANCHING), TIMEOUT)
    races = [
        [one._replace(seconds=100), one._replace(seconds=2)],
        [one._replace(seconds=4), one._replace(seconds=8, reached=False)],
    ]
    assert [row[2:] for row in times_table(races).rows] == [[100, 2], [4, "over 8"], [20, "over 4"]]
