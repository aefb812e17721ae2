"""Refuses an instance with too many nested records before any of them is validated, which takes seconds."""

from typing import Any

from lotcut.solvers import InputError
from lotcut.solvers.data import limits


def refuse_oversize(data: dict[str, Any]) -> None:
    """`data` may have any shape. What is malformed counts as empty here, and is reported by validation."""
    items = _count(data, "grades", "items")
    _require(items, limits.MAX_ITEMS, "items")
    _require(_count(data, "groups", "strips"), limits.MAX_ITEMS, "strips")
    if type(periods := data.get("periods")) is int and periods <= limits.MAX_PERIODS:
        stocked = items + _count(data, "grades", "runs")
        _require(periods * stocked, limits.MAX_ITEM_PERIODS, "periods times items and runs")
    if parts := _count(data, "products", "modes", "parts"):
        from lotcut.solvers.modes.instance import MAX_PARTS

        _require(parts, MAX_PARTS, "parts")


def _count(owner: object, field: str, *inner: str) -> int:
    records = owner.get(field) if isinstance(owner, dict) else None
    if not isinstance(records, list):
        return 0
    return sum(_count(record, *inner) for record in records) if inner else len(records)


def _require(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"{what}: {amount:,} is above the limit of {limit:,}")
