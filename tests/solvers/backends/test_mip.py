import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import psutil
import pytest

from lotcut.solvers.backends.child import run_job
from lotcut.solvers.backends.mip import MipJob, solve_program
from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.clock import Clock
from lotcut.solvers.errors import BackendError, InputError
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


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(("cost", "row"), [(1e-12, 1), (1e12, 1), (1, 1e-11), (1, 1e16)])
def test_the_units_of_costs_and_rows_do_not_matter(solver, cost, row):
    for seed in range(10):
        program = _program(seed)
        changed = replace(
            program,
            cost=cost * program.cost,
            offset=cost * program.offset,
            entry_value=row * program.entry_value,
            row_lower=row * program.row_lower,
            row_upper=row * program.row_upper,
        )
        plain, scaled = (solve_program(MipJob(each, solver), Clock(30)) for each in (program, changed))
        assert scaled.bound == pytest.approx(cost * plain.bound, rel=1e-9, abs=0)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_coefficient_too_small_to_see_weakens_the_bound_and_proves_nothing_false(solver):
    builder = ProgramBuilder()
    builder.row(1.5, terms={builder.variable(1, upper=1): 1, builder.variable(1e-12, upper=1e12): 1e-11})
    assert solve_program(MipJob(builder.program(), solver), Clock(30)).bound <= 0.15


def test_coefficients_too_far_apart_are_refused():
    builder = ProgramBuilder()
    builder.row(1, terms={builder.variable(1, upper=1): 1, builder.variable(1, upper=1): 1e18})
    with pytest.raises(InputError, match="too far apart"):
        solve_program(MipJob(builder.program()), Clock(30))


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_program_is_not_infeasible(solver, integer):
    builder = ProgramBuilder()
    builder.row(1, terms={builder.variable(-1, integer=integer): 1, builder.variable(1, upper=5): 1})
    result = solve_program(MipJob(builder.program(), solver), Clock(30))
    assert (result.bound, result.complete) == (-math.inf, False)
    assert "unb" in result.trouble.lower()


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_any_time_limit_is_accepted(solver):
    assert solve_program(MipJob(_program(0), solver), Clock(1e30)).complete
