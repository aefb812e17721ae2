"""Kills and signals at moments that no test chose, against the real command."""

import json
import os
import random
import signal
import subprocess
import sys
import threading

import psutil
import pytest

from lotcut.solvers import Control, check, solve
from tests.cluster.orders import HARD, SMALL
from tests.cluster.support import TIMEOUT, kill_all, living, running, titled, tool, wait_for

pytestmark = pytest.mark.drill
ACTOR = "ray::SearchWorker"
#: Once an actor has joined, prints each new count of restarts, and at last the plan.
WATCHED = """
import json, signal, sys
from lotcut.cluster import solve
from lotcut.solvers import Control

signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job inherits SIG_IGN.
seen = set()

def watch(now):
    if now.counters.message_seconds and now.counters.restarts not in seen:
        seen.add(now.counters.restarts)
        print(now.counters.restarts, flush=True)

print(solve(json.loads(sys.argv[1]), 2, gap=0, time_limit=600, control=Control(on_progress=watch)).to_json())
"""


def test_twenty_kills_at_random_moments(pool):
    rng = random.Random(1)
    optima = {name: solve(SMALL[name], gap=0).objective for name in ("cutting", "mill")}

    def solves_truly(name):
        seen = []
        plan = solve(SMALL[name], gap=0, control=Control(executor=pool, on_progress=seen.append))
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(optima[name]))
        assert all(now.bound is None or now.bound <= optima[name] + 1e-6 for now in seen)

    for _ in range(20):
        solves_truly("cutting")
        victim = rng.choice(wait_for(lambda: titled(psutil.Process(), ACTOR)))
        killer = threading.Timer(rng.uniform(0, 0.3), kill_all, [[victim]])
        killer.start()
        while killer.is_alive():
            solves_truly(rng.choice(list(optima)))


@pytest.fixture
def command(tmp_path):
    (tmp_path / "hard.json").write_text(json.dumps(HARD.to_dict()))
    words = tool("lotcut"), "solve", tmp_path / "hard.json", "--json", "--gap=0", "--workers=2"
    with running(*words, "--time-limit=300", stdout=subprocess.PIPE, start_new_session=True) as process:
        yield process


def interrupted_plan(command, status=130):
    """Ctrl-C as a terminal sends it. Standard output is a valid plan, and nothing is left running."""
    family = command.children(recursive=True)
    os.killpg(command.pid, signal.SIGINT)
    plan = json.loads(command.communicate(timeout=TIMEOUT)[0])
    assert command.returncode == status
    assert check(HARD, plan) == pytest.approx(plan["objective"])
    wait_for(lambda: not living(family))
    return plan


def test_ctrl_c_while_ray_starts(command):
    wait_for(lambda: any(child.name() == "gcs_server" for child in command.children(recursive=True)))
    assert interrupted_plan(command)["statistics"]["workers"] == 1


def test_solve_outlives_its_actor_and_then_its_own_raylet():
    words = sys.executable, "-c", WATCHED, HARD.to_json()
    with running(*words, stdout=subprocess.PIPE, start_new_session=True) as command:
        assert command.stdout.readline() == "0\n"
        kill_all(first := titled(command, ACTOR))
        assert command.stdout.readline() == "1\n"
        wait_for(lambda: set(titled(command, ACTOR)) - set(first))
        kill_all(child for child in command.children(recursive=True) if child.name() == "raylet")
        assert command.stdout.readline() == "2\n"
        assert interrupted_plan(command, 0)["statistics"]["restarts"] == 2
