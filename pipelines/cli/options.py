"""The options that several commands share. Each set reaches its command as one dict."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, get_args

import click

from lotcut.pipelines.readers.options import Format, Unit
from lotcut.solvers import InputError
from lotcut.solvers.options import Options, SolverName

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def pairs(_ctx: click.Context, _param: click.Parameter, words: Iterable[str]) -> dict[str, str]:
    """The callback for parameters of the form KEY=VALUE."""
    found: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not key or not equals:
            raise click.BadParameter(f"{word!r} is not of the form key=value")
        if key in found:
            raise click.BadParameter(f"{key!r} is given twice")
        found[key] = value
    return found


def _gathered(into: str, **options: tuple[str, dict[str, Any]]) -> Decorator:
    """Add the options, and pass those that the user gave as the dict `into`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gather(*args: Any, **values: Any) -> Any:
            taken = {name: values.pop(name) for name in options}
            given = {name: value for name, value in taken.items() if value not in (None, (), {})}
            return command(*args, **values, **{into: given})

        decorated: Command = gather
        for name, (flag, settings) in reversed(options.items()):
            decorated = click.option(flag, name, **settings)(decorated)
        return decorated

    return decorate


def _option(flag: str, takes: object, text: str, **settings: Any) -> tuple[str, dict[str, Any]]:
    """`takes` is the placeholder of the value, or a tuple of its choices."""
    form = {"type": click.Choice(takes)} if isinstance(takes, tuple) else {"metavar": takes}
    return flag, form | settings | {"help": text}


def _valid(_ctx: click.Context, param: click.Parameter, given: Any) -> Any:
    """Holds a value against the rules of `Options`, so that the message names the option as it was typed."""
    field = str(param.name).removesuffix("s")
    for value in given if param.multiple else [given] * (given is not None):
        try:
            Options.parse({field: value})
        except InputError as error:
            raise click.BadParameter(str(error).removeprefix(f"{field}: ")) from None
    return given


_PAIRS: dict[str, Any] = {"multiple": True, "callback": pairs}

#: Passes `read`, the keywords of `read_instance`.
reader_options = _gathered(
    "read",
    format=_option("--format", get_args(Format), "The file's format. Default: detected by content."),
    stock=_option(
        "--stock",
        "SIZE[:COUNT[:COST]]",
        "Stock to cut from: a length, or WIDTHxHEIGHT. MATERIAL= in front names its material. Repeats.",
        multiple=True,
    ),
    stock_file=_option("--stock-file", "FILE", "Tables: a second table that lists the stock."),
    stock_weight=_option(
        "--stock-weight", "W", "Orders by weight: what one coil or reel weighs, such as 5t."
    ),
    tolerance=_option(
        "--tolerance", "10%", "Orders by weight: the tolerance both ways, where no column gives it."
    ),
    kerf=_option("--kerf", "K", "The width that each cut takes."),
    trim=_option("--trim", "T", "What is lost of each bar, or on each edge of a plate."),
    stages=_option("--stages", ("2", "3"), "Plates: the stages of cuts."),
    rotate=_option("--rotate/--no-rotate", None, "Plates: whether all items may turn.", default=None),
    first_cut=_option(
        "--first-cut", ("horizontal", "vertical", "either"), "Plates: the direction of the strips."
    ),
    keep_offcuts=_option("--keep-offcuts", "MIN", "Rests of at least this size are offcuts, not waste."),
    max_pieces=_option("--max-pieces", "N", "Slitter: the most pieces in a pattern."),
    max_distinct=_option("--max-distinct", "N", "Slitter: the most different items in a pattern."),
    max_waste=_option("--max-waste", "SIZE", "Slitter: the most that a pattern may leave."),
    min_run=_option("--min-run", "N", "Slitter: a pattern that is cut is cut at least this often."),
    pattern_cost=_option("--pattern-cost", "COST", "Slitter: paid once for each distinct pattern."),
    problem=_option("--problem", ("cutting", "plates", "coils"), "Tables: the family of the order."),
    columns=_option(
        "--column",
        "ROLE=COLUMN",
        "Tables: the column of the length, width, height, quantity, multiplier, parent, name, material, "
        "enabled, rotate, grain, weight or tolerance, or those to fill down or ignore. Repeats.",
        **_PAIRS,
    ),
    where=_option(
        "--where", "COLUMN=VALUE", "Tables: read only the rows with this value. Repeats.", **_PAIRS
    ),
    skip_rows=_option(
        "--skip-row", "N", "Tables: pass over this row of the order. Repeats.", type=int, multiple=True
    ),
    sheet=_option("--sheet", "NAME", "Tables: the sheet that holds the order."),
    unit=_option("--unit", get_args(Unit), "Tables: the unit of sizes that name none."),
    decimal=_option("--decimal", ("point", "comma"), "Tables: the decimal mark."),
    delimiter=_option("--delimiter", "CHAR", "Tables: what separates the cells; also tab or space."),
    encoding=_option("--encoding", "NAME", "The text's encoding, such as cp1250."),
)

_SOLVER = _option("--solver", get_args(SolverName), "The back end of the integer programs. Default: highs.")
_TIME_LIMIT = _option(
    "--time-limit", "S", "Wall-clock seconds for one solve. Default: 60.", type=float, callback=_valid
)
_GAP = _option(
    "--gap",
    "G",
    "Stop at this relative gap. Default: 0.0001 for mill and coils, else 0.",
    type=float,
    callback=_valid,
)
_SETTINGS = _option("--set", "KEY=VALUE", "A setting of the method. Repeats.", **_PAIRS)

#: Passes `options`, the keywords of `solve`.
solve_options = _gathered(
    "options",
    method=_option("--method", "M", "Default: auto, lotcut's branch-and-price."),
    solver=_SOLVER,
    time_limit=_TIME_LIMIT,
    gap=_GAP,
    seed=_option("--seed", "N", "Default: 0.", type=int, callback=_valid),
    settings=_SETTINGS,
)

#: The same for a campaign, where the tuples `methods` and `seeds` stand for `method` and `seed`.
repeated_solve_options = _gathered(
    "options",
    methods=_option("--method", "M", "Default: auto, lotcut's branch-and-price. Repeats.", multiple=True),
    solver=_SOLVER,
    time_limit=_TIME_LIMIT,
    gap=_GAP,
    seeds=_option("--seed", "N", "Default: 0. Repeats.", type=int, callback=_valid, multiple=True),
    settings=_SETTINGS,
)

#: Passes `cluster`, with `workers` and `address`.
cluster_options = _gathered(
    "cluster",
    workers=_option("--workers", "N", "Cores to use. Default: all.", type=click.IntRange(min=1)),
    address=_option("--address", "A", "Join this running Ray cluster instead of starting a local one."),
)
