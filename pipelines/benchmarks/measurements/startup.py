"""The time from typing `lotcut solve` on a small order to its end."""

import random
from statistics import median

from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.common import saved, timed_command
from lotcut.pipelines.campaign.report.tables import rough
from lotcut.pipelines.reports.cells import Table
from lotcut.solvers import Instance, parse_instance

_ORDERS = 9


def small_order(seed: int) -> Instance:
    draw = random.Random(seed)
    items = [
        {"name": f"item {number}", "length": draw.randint(300, 2500), "demand": draw.randint(1, 40)}
        for number in range(1, 11)
    ]
    stock = [{"name": "bar", "length": 6000}]
    return parse_instance(
        {"name": f"order-{seed}", "problem": "cutting", "kerf": 3, "stock": stock, "items": items}
    )


def measure_startup(context: Context) -> Result:
    files = [saved(small_order(seed), context.folder("startup")) for seed in range(_ORDERS)]
    timed_command("solve", files[0])  # Compiles the kernels if need be.
    seconds = [timed_command("solve", file) for file in files]
    row = [_ORDERS, *map(rough, (min(seconds), median(seconds), max(seconds)))]
    return Result(
        [Table("Start-up", ["Orders", "Fastest s", "Median s", "Slowest s"], [row])],
        "The whole process of `lotcut solve` on random orders of 10 items, with the kernels compiled.",
    )
