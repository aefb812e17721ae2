"""`lotcut.cluster.solve` turns to Ray when it is told to or when that pays, and only then."""

import json
import subprocess
import sys
import threading

import pytest

from lotcut.cluster import solve
from lotcut.solvers import Control, InputError
from tests.cluster.orders import BRANCHING, HARD
from tests.cluster.support import TIMEOUT
from tests.solvers.cutting.enumeration import random_ruled_order, ruled_optimum
from tests.solvers.verdicts import assert_proves

IMPORTS_RAY = """
import json, sys
from lotcut.cluster import solve
from lotcut.cluster.search import autoscaler

autoscaler.ALONE_SECONDS, autoscaler._START_SECONDS = float(sys.argv[2]), 0
solve(json.load(sys.stdin), **json.loads(sys.argv[1]))
print("ray" in sys.modules)
"""


@pytest.mark.parametrize(
    ("instance", "options", "seconds_alone"),
    [
        (BRANCHING, {"workers": 2, "gap": 0.05}, TIMEOUT),
        (HARD.to_dict(), {"workers": 1, "time_limit": 0.5}, 0),
    ],
    ids=["easy order", "one worker"],
)
def test_ray_is_not_even_imported(instance, options, seconds_alone):
    command = [sys.executable, "-c", IMPORTS_RAY, json.dumps(options), str(seconds_alone)]
    assert subprocess.check_output(command, input=json.dumps(instance), text=True) == "False\n"


def test_both_engines_reach_the_same_optimum(ray_cluster):
    here, there = solve(BRANCHING, engine="local"), solve(BRANCHING, 2, ray_cluster, "ray")
    assert (there.status, there.objective) == ("optimal", here.objective)
    assert (here.statistics.workers, there.statistics.workers) == (1, 2)


def test_the_slitters_rules_are_kept_on_ray(ray_cluster):
    order = random_ruled_order(298)
    assert order["pattern_cost"]
    assert_proves(order, solve(order, 2, ray_cluster, "ray"), ruled_optimum(order))


def test_a_hard_search_gains_a_worker(ray_cluster):
    stop = threading.Event()
    control = Control(stop=stop, on_progress=lambda now: now.counters.message_seconds and stop.set())
    assert solve(HARD, gap=0, workers=2, time_limit=TIMEOUT, control=control).statistics.workers == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "fast"}, "engine: 'fast' is unknown"),
        ({"workers": 0}, "workers: 0 is not"),
        ({"engine": "local", "address": "127.0.0.1:6379"}, "address: the engine 'local'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(BRANCHING, **options)
