"""Table 1 of Hoto and others (2003): the exact and the heuristic pricer on 900 compartmented knapsacks."""

import time
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np

from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.campaign.report.tables import percent, rough
from lotcut.pipelines.reports.cells import Cell, Table
from lotcut.solvers.engine.pricer import Query

_CAPACITY = 1200
_RANGES, _GROUPS, _STRIPS, _SEEDS = ((31, 40), (51, 100), (151, 450)), (3, 20), (5, 40, 100), 50
_COLUMNS = ["Same value", "COMPMT below", "COMPEX idle", "COMPMT idle", "COMPEX ms", "COMPMT ms"]


class Answer(NamedTuple):
    value: float
    idle: float
    seconds: float


def both_answers(least: int, most: int, groups: int, strips: int, seed: int) -> list[Answer]:
    """Widths are the paper's 55 to 250, scaled to the compartments. Profits are 1 to 2 times the width."""
    # Importing the pricers loads their kernels.
    from lotcut.solvers.coils.pricing.compartments import Compartments, Slitter
    from lotcut.solvers.coils.published.compartment_heuristics import HeuristicCompartments

    random = np.random.default_rng([most, groups, strips, seed])
    widths = random.integers(55 * most // 450, 250 * most // 450 + 1, groups * strips)
    profits = np.pad(widths * random.uniform(1, 2, len(widths)), (0, groups))
    slitter = Slitter(widths, np.repeat(np.arange(groups), strips), 0, least, most)
    exact, answers = Compartments(slitter, _CAPACITY, _CAPACITY // widths), []
    for pricer in (exact, HeuristicCompartments(exact, estimated=True, restricted=False)):
        began = time.process_time()
        (pattern,) = pricer.price(Query(profits, 0.0, np.full(len(profits), _CAPACITY))).patterns
        seconds = time.process_time() - began
        value = sum(profits[item] * count for item, count in pattern.counts)
        answers.append(Answer(value, 1 - sum(map(slitter.width, pattern.layout)) / _CAPACITY, seconds))
    return answers


def _cells(pairs: list[list[Answer]]) -> list[Cell]:
    below = [max(0.0, 1 - rated.value / exact.value) for exact, rated in pairs]
    sides = list(zip(*pairs, strict=True))
    return [
        percent(fmean(share < 1e-9 for share in below)),
        percent(fmean(below)),
        *(percent(fmean(answer.idle for answer in side)) for side in sides),
        *(rough(1000 * fmean(answer.seconds for answer in side)) for side in sides),
    ]


def measure_hoto_pricers(context: Context) -> Result:
    classes = {
        (f"{least} to {most}", groups, strips): [
            both_answers(least, most, groups, strips, seed) for seed in range(_SEEDS)
        ]
        for (least, most), groups, strips in product(_RANGES, _GROUPS, _STRIPS)
    }
    rows = [[*shape, *_cells(pairs)] for shape, pairs in classes.items()]
    totals = [
        [strips, *_cells([pair for shape, pairs in classes.items() if shape[2] == strips for pair in pairs])]
        for strips in _STRIPS
    ]
    summary = Table("By strips in a group", ["Strips in a group", *_COLUMNS], totals)
    return Result(
        [Table("By class", ["Compartment", "Groups", "Strips in a group", *_COLUMNS], rows), summary],
        f"{_SEEDS} knapsacks in each of the paper's {len(classes)} classes.",
        in_docs=[summary],
    )
