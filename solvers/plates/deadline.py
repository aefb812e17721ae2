"""A plan lists every piece of every layout. With very many, the search ends early to leave time for that."""

from dataclasses import replace

from lotcut.solvers.errors import InputError
from lotcut.solvers.method import Method
from lotcut.solvers.plates.instance import PlatesInstance
from lotcut.solvers.run import Run

# To build, check and write a plan, none of which can be interrupted.
_SECONDS_A_PIECE = 20e-6
_SECONDS_PAST_LIMIT = 1.0
_MOST_SHARE = 0.8
#: Where reading and loading have taken much of a short limit, the search keeps this much.
_FIRST_PLAN_SECONDS = 0.7


def listed_pieces(instance: PlatesInstance) -> int:
    """About the most that a plan lists: each item fills one layout, and what is left of it another."""
    largest = float(max((plate.area for plate in instance.plates), default=0))
    return sum(
        min(
            item.demand,
            2 * int(largest / float((item.width + instance.kerf) * (item.height + instance.kerf)) + 1),
        )
        for item in instance.items
    )


def leaving_time_to_write(method: Method[PlatesInstance]) -> Method[PlatesInstance]:
    def solve(instance: PlatesInstance, run: Run) -> None:
        pieces = listed_pieces(instance)
        reserve = max(0.0, pieces * _SECONDS_A_PIECE - _SECONDS_PAST_LIMIT)
        if reserve > _MOST_SHARE * run.clock.limit:
            raise InputError(
                f"time limit: a plan for this order may list {pieces:,} pieces, which cannot be checked "
                f"and written in {run.clock.limit:g} s; allow {int(2 * reserve) + 1} s, or split the order"
            )
        run.clock.reserve(reserve, keep=_FIRST_PLAN_SECONDS)
        method.solve(instance, run)

    return replace(method, solve=solve)
