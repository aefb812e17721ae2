"""Krarup and Bilde's facility-location MIP of lot sizing with setup times, in HiGHS with its defaults.

Reads the products from standard input, and prints the lots and the bound. It uses nothing of lotcut.
"""

import json
import sys
import time
from typing import Any

import highspy


def solve(capacity: list[float], products: list[dict[str, Any]], seconds: float) -> dict[str, Any]:
    began, periods = time.monotonic(), range(len(capacity))
    highs: Any = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1}.items():
        highs.setOptionValue(option, value)
    load: list[list[Any]] = [[] for _ in periods]
    lots: list[list[list[Any]]] = []
    for product in products:
        setup = [highs.addBinary(obj=cost) for cost in product["setup_cost"]]
        made: list[list[Any]] = [[] for _ in periods]
        lots.append(made)
        for due, demand in enumerate(product["demand"]):
            if demand:
                for t in range(due + 1):
                    made[t].append(
                        highs.addVariable(obj=product["unit_cost"][t] + sum(product["holding"][t:due]))
                    )
                    highs.addConstr(made[t][-1] <= demand * setup[t])
                highs.addConstr(highs.qsum(made[t][-1] for t in range(due + 1)) == demand)
        for t in periods:
            load[t] += [product["setup_time"] * setup[t], *(product["unit_time"] * part for part in made[t])]
    for t in periods:
        highs.addConstr(highs.qsum(load[t]) <= capacity[t])
    highs.setOptionValue("time_limit", max(0.0, seconds - (time.monotonic() - began)))
    highs.run()
    info, values = highs.getInfo(), highs.getSolution().col_value
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return {
        "lots": [[sum(values[part.index] for part in lot) for lot in made] for made in lots]
        if found
        else None,
        "bound": max(0.0, info.mip_dual_bound),
        "seconds": time.monotonic() - began,
    }


if __name__ == "__main__":
    print(json.dumps(solve(**json.load(sys.stdin))))
