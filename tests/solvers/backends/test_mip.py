import math
import random
from itertools import product

import numpy as np
import psutil
import pytest

from lotcut.solvers.backends.child import run_job
from lotcut.solvers.backends.mip import MipJob, solve_program
from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.clock import Clock
from lotcut.solvers.errors import BackendError
from tests.solvers.backends.stubborn import Dies, IgnoresItsLimit


def _program(seed):
    rng, builder = random.Random(seed), ProgramBuilder()
    builder.offset = 100
    variables = [builder.variable(rng.randint(-5, 9), upper=3) for _ in range(4)]
    for _ in range(3):
        lower = rng.randint(0, 9)
        builder.row(lower, lower + rng.choice([0, 3, math.inf]), {at: rng.randint(-1, 4) for at in variables})
    return builder.program()


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_optima_cutoffs_and_infeasibility_agree_with_enumeration(solver):
    for seed in range(30):
        program = _program(seed)
        points = (np.array(point, dtype=float) for point in product(range(4), repeat=4))
        best = min((program.objective(point) for point in points if program.admits(point)), default=math.inf)
        for cutoff in (math.inf, best + 0.5, best - 0.5):
            result = solve_program(MipJob(program, solver, cutoff=cutoff), Clock(30))
            assert result.complete
            assert result.bound == pytest.approx(min(best, cutoff))
            if best < cutoff:
                assert program.objective(result.values) == best


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_hard_program_ends_as_soon_as_its_bound_passes_the_cutoff(solver):
    """A market split: its bound is 0 from the start, and its optimum takes millions of nodes."""
    rng, builder = random.Random(1), ProgramBuilder()
    shops = [builder.variable(upper=1) for _ in range(40)]
    for _ in range(5):
        terms = {shop: rng.randint(1, 99) for shop in shops}
        half = sum(terms.values()) // 2
        builder.row(half, half, terms | {builder.variable(1, upper=half): 1})
    result = solve_program(MipJob(builder.program(), solver, cutoff=-1.0, nodes=500), Clock(30))
    assert (result.complete, result.bound) == (True, -1.0)
    assert result.nodes < 10


def test_a_back_end_that_ignores_its_limit_is_killed_and_its_news_is_kept():
    clock, news = Clock(600), []

    def receive(pid):
        news.append(pid)
        clock.limit = clock.elapsed

    assert not run_job(IgnoresItsLimit(), clock, receive)
    assert not psutil.pid_exists(news[0])


def test_a_back_end_that_dies_is_an_error_and_the_next_job_gets_a_new_one():
    with pytest.raises(BackendError, match="status 9"):
        run_job(Dies(), Clock(30), print)
    assert solve_program(MipJob(_program(0)), Clock(30)).complete
