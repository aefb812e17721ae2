"""Decides which columns give the sizes, and refuses to guess where two could."""

from collections.abc import Sequence

from lotcut.pipelines.readers.tables.header import Table
from lotcut.pipelines.readers.tables.meanings import POSSIBLE, SIZE_ROLES
from lotcut.solvers import InputError


def size_roles(table: Table) -> list[str]:
    """The sizes that the table has columns for, in the order length, width, height, depth."""
    return [role for role in SIZE_ROLES if table.candidates(role)]


def size_columns(table: Table, problem: str, like: Sequence[str] = ()) -> dict[str, int]:
    """The column of each size, by its role. A role that is also in `like` takes the same side.

    Plates get three where one of them must be the thickness.
    """
    roles = (
        _for_plates(table)
        if problem == "plates"
        else _one(table, "width" if problem == "coils" else "length")
    )
    if len(roles) == 2 and any(role == other for role, other in zip(roles, reversed(like), strict=False)):
        roles.reverse()
    columns = {role: column for role in roles if (column := table.column(role)) is not None}
    for role, column in columns.items():
        vague = table.is_order and role not in table.chosen and table.meaning(column).sureness == POSSIBLE
        if vague and table.unexplained():
            raise unclear(table, f"the {role}", f"--column {role}=COLUMN")
    numeric = [*columns.values(), *table.candidates("quantity")]
    if len(set(numeric)) < len(numeric):
        raise InputError("--column: each size and the quantity need a column of their own")
    return columns


def _one(table: Table, preferred: str) -> list[str]:
    """Rolls are ordered by width, so the only size of a table serves as its length."""
    roles = size_roles(table)
    chosen = [role for role in roles if role in table.chosen]
    if len(chosen) == 1 or len(roles) == 1:
        return chosen or roles
    if preferred in roles:
        return [preferred]
    raise unclear(table, f"the {preferred}", f"--column {preferred}=COLUMN")


def _for_plates(table: Table) -> list[str]:
    """Length and width serve as width and height, since a plate is named as length x width."""
    roles = size_roles(table)
    chosen = [role for role in roles if role in table.chosen]
    if len(chosen) == 2 or len(roles) == 2:
        return chosen if len(chosen) == 2 else roles
    if len(roles) == 3 and not table.candidates("thickness"):
        return roles
    if len(roles) == 1:
        advice = "; name them with --column width=COLUMN --column height=COLUMN" * table.is_order
        raise InputError(
            f"{table.sheet.prefix}plates need two sizes, but only the {roles[0]} was found{advice}"
        )
    raise unclear_sides(table)


def unclear_sides(table: Table) -> InputError:
    return unclear(table, "the two sides", "--column length=COLUMN --column width=COLUMN")


def unclear(table: Table, what: str, option: str) -> InputError:
    advice = f"give {option}" if table.is_order else "head them as in the order"
    return InputError(f"{table.sheet.prefix}ambiguous: {what} could be in {table.listing()}; {advice}")
