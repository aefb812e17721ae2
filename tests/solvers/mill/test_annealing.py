"""The annealers on their own: what they return is valid, and on tiny mills nearly always the optimum."""

import math
from itertools import product

import numpy as np
import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import InvalidPlanError, check, parse_instance
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.heuristics import setup_kernel
from lotcut.solvers.mill.heuristics.first_plan import first_draft
from lotcut.solvers.mill.heuristics.pattern_annealing import can_anneal
from lotcut.solvers.mill.heuristics.reoptimise import by_annealing
from lotcut.solvers.mill.tables import Tables
from tests.solvers.mill.enumeration import random_mill, random_plant


def _cost_and_overtime(lots, made):
    roll_cost, setup_cost, _, usage, setup_usage, _, capacity = lots
    load = usage @ made + setup_usage @ (made > 0)
    return (roll_cost * made + setup_cost * (made > 0)).sum(), np.maximum(0, load - capacity).sum()


def _ways_to_make(needed):
    for sizes in product(range(needed[-1] + 1), repeat=len(needed) - 1):
        if sum(sizes) == needed[-1] and (np.cumsum(sizes) >= needed[1:]).all():
            yield 0, *sizes


def test_annealed_setups_meet_every_deadline_and_are_nearly_always_the_best():
    feasible = best_found = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        needed = np.cumsum(np.pad(random.integers(0, 3, (2, 4)), ((0, 0), (1, 0))), axis=1)
        lots = (
            np.outer(random.integers(1, 4, 2), [0.0, 3, 2, 1, 0]),
            np.outer(random.integers(1, 9, 2), [0.0, 1, 1, 1, 1]),
            np.outer(needed[:, -1], [0, 1, 1, 1, 1]),
            np.ones(2),
            random.integers(0, 2, 2).astype(float),
            np.zeros(2, dtype=np.int64),
            np.append(1e300, random.integers(3, 7, 4)),
        )
        every = (_cost_and_overtime(lots, np.array(made)) for made in product(*map(_ways_to_make, needed)))
        best = min((cost for cost, overtime in every if not overtime), default=None)
        made = np.diff(needed, prepend=0)
        claimed = setup_kernel.anneal(lots, made, needed, np.zeros(5), 3000, 3.0, 0.3, 5.0, seed)
        cost, overtime = _cost_and_overtime(lots, made)
        assert (np.cumsum(made, axis=1) >= needed).all()
        assert claimed == pytest.approx(overtime)
        if best is not None:
            feasible, best_found = feasible + 1, best_found + ((cost, overtime) == (best, 0))
    assert best_found >= 0.9 * feasible > 15


def _annealed(instance, mill, base, seed):
    space = Workspace(Configuration(Formulation(Scope.whole(mill)).model, "highs", 0, 0.0))
    scope = Scope(mill, base, (0,), range(mill.periods))
    draft = by_annealing(space, scope, np.random.default_rng(seed), [], 20_000).draft
    return draft and check(instance, draft.plan(mill))


def test_annealed_patterns_keep_the_plants_rules_and_only_ever_save():
    saved = 0
    for draw, seed in product((random_mill, random_plant), range(150)):
        mill = Tables(instance := parse_instance(draw(seed)))
        if mill.changeovers or not can_anneal(mill, 0):
            continue
        base = first_draft(mill, lambda: None)
        try:
            before = base and check(instance, base.plan(mill))
        except InvalidPlanError:
            continue
        if before and (cost := _annealed(instance, mill, base, seed)):
            assert cost < before
            saved += 1
    assert saved >= 10


def test_annealing_cuts_a_grade_of_many_items_with_far_less_waste_than_first_fit():
    mill = Tables(instance := generate("leao", T=3, K=8, seed=1, single=True))
    base = first_draft(mill, lambda: None)
    assert min(_annealed(instance, mill, base, seed) or math.inf for seed in range(4)) < base.cost(mill) / 2
