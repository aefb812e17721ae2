"""The cuts of a plan of any family as flat rows: one for each item of each pattern."""

from collections.abc import Iterable, Iterator
from typing import Any

from lotcut.pipelines.reports.families import mill, patterns_of
from lotcut.pipelines.reports.view import Pattern
from lotcut.solvers import Instance, Plan
from lotcut.solvers.mill.instance import MillInstance
from lotcut.solvers.mill.plan import MillPlan

#: A column that means nothing in a family holds None.
CUT_COLUMNS: dict[str, type] = {
    "pattern": int,
    "period": int,
    "grade": str,
    "stock": str,
    "stock_size": float,
    "stock_height": float,
    "count": float,
    "part": int,
    "part_group": str,
    "item": str,
    "size": float,
    "height": float,
    "x": float,
    "y": float,
    "rotated": bool,
    "pieces": int,
    "total_pieces": float,
    "waste": float,
}


def cut_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    return [
        {name: None if row.get(name) is None else kind(row[name]) for name, kind in CUT_COLUMNS.items()}
        for row in exact_rows(patterns_of(instance, plan))
    ]


def plan_facts(instance: Instance, plan: Plan) -> dict[str, int]:
    """The figures that only some families have."""
    return (
        mill.facts(instance, plan)
        if isinstance(instance, MillInstance) and isinstance(plan, MillPlan)
        else {}
    )


def exact_rows(patterns: Iterable[Pattern]) -> Iterator[dict[str, Any]]:
    """The same rows with their sizes still decimals."""
    for number, pattern in enumerate(patterns, 1):
        common = {
            "pattern": number,
            "period": pattern.period,
            "grade": pattern.grade,
            "stock": pattern.stock,
            "stock_size": pattern.size,
            "stock_height": pattern.height,
            "count": pattern.count,
            "waste": pattern.waste,
        }
        # A mill may scrap a whole roll, which still has to appear.
        if not any(part.pieces for part in pattern.parts):
            yield common | {"pieces": 0, "total_pieces": 0}
        for position, part in enumerate(pattern.parts, 1):
            for piece in part.pieces:
                yield common | {
                    "part": position if part.caption else None,
                    "part_group": part.group,
                    "item": piece.item,
                    "size": piece.size,
                    "height": piece.height,
                    "x": piece.x,
                    "y": piece.y,
                    "rotated": piece.rotated,
                    "pieces": piece.count,
                    "total_pieces": piece.count * pattern.count,
                }
