"""What the five checkers share. No solver imports this."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Generic, TypeVar

from lotcut.solvers.data.fields import Named, number_text
from lotcut.solvers.errors import InvalidPlanError

Row = TypeVar("Row", bound=Named)


class Lookup(Generic[Row]):
    """The rows of one list by name. A name that the instance lacks makes the plan invalid."""

    def __init__(self, rows: Iterable[Row], kind: str) -> None:
        self._rows: Mapping[str, Row] = {row.name: row for row in rows}
        self._kind = kind

    def __call__(self, name: str, place: str) -> Row:
        if name not in self._rows:
            raise InvalidPlanError(f"{place}: there is no {self._kind} {name!r}")
        return self._rows[name]


def require_at_most(value: Decimal | int, limit: Decimal | int | None, what: str) -> None:
    if limit is not None and value > limit:
        raise InvalidPlanError(f"{what} is {number_text(value)}, above the limit of {number_text(limit)}")


def require_equal(made: int, ordered: int, what: str) -> None:
    if made != ordered:
        raise InvalidPlanError(f"{what}: the plan has {made}, the order needs {ordered}")


def span(pieces: Iterable[tuple[Decimal, int]], kerf: Decimal = Decimal(0)) -> Decimal:
    """The room that (size, count) pieces take side by side, with a kerf between neighbours."""
    taken = sum(((size + kerf) * count for size, count in pieces), Decimal(0))
    return taken - kerf if taken else taken
