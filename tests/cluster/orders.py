"""Instances for the tests of the parallel search."""

from lotcut.pipelines.recipes import generate
from tests.support import example


def cutting(stock, items):
    return {
        "problem": "cutting",
        "name": "order",
        "stock": [{"name": f"bar {entry['length']}", **entry} for entry in stock],
        "items": [{"name": f"piece {size}", "length": size, "demand": demand} for size, demand in items],
    }


#: Uneven stock costs keep the LP bound below the optimum, so the tree has to branch.
BRANCHING = cutting(
    [{"length": 100, "cost": 103}, {"length": 83, "cost": 89}, {"length": 61, "cost": 67}],
    [(47, 3), (39, 5), (31, 4), (26, 3), (19, 5), (14, 2)],
)

#: Its root is quick, and a gap of 0 is out of reach.
HARD = generate("leao", T=8, K=5, seed=1, single=True)

SMALL = {
    "cutting": BRANCHING,
    "materials": BRANCHING
    | {
        field: [
            row | {"name": f"{kind} {row['name']}", "material": kind}
            for kind in "ab"
            for row in BRANCHING[field]
        ]
        for field in ("stock", "items")
    },
    "infeasible": cutting([{"length": 100, "available": 4}], [(60, 2), (45, 3), (42, 2)]),
    "mill": generate("leao", T=2, K=2, seed=2),
    "coils": {
        "problem": "coils",
        "name": "strips",
        "compartment_min": 150,
        "compartment_max": 450,
        "over_tolerance": 0.2,
        "coils": [
            {"name": f"c{width}", "width": width, "weight": 9000, "waste_cost": 10} for width in (900, 1100)
        ],
        "groups": [
            {
                "name": "rolled",
                "compartment_cost": 15,
                "strips": [{"name": f"s{width}", "width": width, "demand": 20_000} for width in (170, 230)],
            }
        ],
    },
    "modes": generate("modes", NI=6, NK=2, NM=2, seed=1),
    "plates": example("two-plates"),
}
