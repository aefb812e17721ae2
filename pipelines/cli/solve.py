"""`lotcut solve`: one instance in, one plan out."""

from pathlib import Path
from typing import Any

import click

from lotcut.pipelines.cli.console import say, show
from lotcut.pipelines.cli.inputs import Input, read_input
from lotcut.pipelines.cli.options import cluster_options, reader_options, solve_options
from lotcut.pipelines.cli.outputs import Output
from lotcut.pipelines.cli.session import watched
from lotcut.pipelines.cli.stock_out import rack_output, write_rack
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.pipelines.signals import stop_on_signals
from lotcut.solvers import Control, InputError, Instance, Plan
from lotcut.solvers.options import Options

_CUT_LIST_ENDINGS = (".csv", ".xlsx")
#: JSON under one of these names would only puzzle the program that opens it.
_MISLEADING_ENDINGS = (".xls", ".xlsm", ".ods", ".tsv", ".html", ".pdf")
_STATUSES = {"infeasible": ExitStatus.INFEASIBLE, "unknown": ExitStatus.NO_PLAN}


@click.command("solve")
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON instead of a cut list.")
@click.option("--out", metavar="FILE", help="Write the plan as JSON, or a cut list as .csv or .xlsx.")
@click.option("--html", metavar="FILE", help="Write a report with drawings.")
@click.option(
    "--stock-out", metavar="FILE", help="Write the stock that is left, as a .csv or .xlsx for --stock-file."
)
@solve_options
@cluster_options
@click.option(
    "--engine",
    type=click.Choice(["auto", "local", "ray"]),
    default="auto",
    help="Where to search. Default: auto, which starts in this process and turns to Ray when that gains.",
)
@reader_options
def command(
    file: str,
    as_json: bool,
    out: str | None,
    html: str | None,
    stock_out: str | None,
    options: dict[str, Any],
    cluster: dict[str, Any],
    engine: Any,
    read: dict[str, Any],
) -> None:
    """Solve one instance. FILE is a path, an fsspec URL, or - for standard input."""
    from lotcut.cluster import solve

    limit = Options.parse(options).time_limit
    given = read_input(file, read, limit)
    outputs = _outputs({"--out": out, "--html": html}, given.files)
    if stock_out is not None:
        outputs.append(rack_output(stock_out, given, read, outputs))
    control = Control()
    with stop_on_signals(control.stop) as interruption:
        with watched(given, limit, control, interruption):
            plan = solve(given.instance, control=control, engine=engine, **cluster, **options)
        # Files first: they must not depend on whoever reads standard output.
        written = [_write(output, given, plan) for output in outputs]
        _print(given.instance, plan, as_json)
    status = _STATUSES.get(plan.status, ExitStatus.OK) if all(written) else ExitStatus.BAD_INPUT
    raise click.exceptions.Exit(interruption.status or status)


def _outputs(paths: dict[str, str | None], inputs: list[str]) -> list[Output]:
    outputs: list[Output] = []
    for option, path in paths.items():
        if path is None:
            continue
        output = Output(option, Path(path))
        output.require_writable([*inputs, *(other.path for other in outputs)])
        if option == "--out" and output.ending in _MISLEADING_ENDINGS:
            raise InputError(f"--out {path}: choose a name that ends in .json, .csv or .xlsx")
        outputs.append(output)
    return outputs


def _write(output: Output, given: Input, plan: Plan) -> bool:
    """A file that fails now is reported, and the plan still reaches the others."""
    from lotcut.pipelines import reports

    instance = given.instance
    if output.option == "--stock-out" and not plan.found:
        say(f"{output.path} is not written, since there is no plan")
        return True
    try:
        if output.option == "--stock-out":
            write_rack(output, given, plan)
        elif output.option == "--html":
            output.write_text(reports.plan_page(instance, plan))
        elif output.ending in _CUT_LIST_ENDINGS:
            output.write(lambda draft: reports.write_cut_list(instance, plan, draft))
        else:
            output.write_text(plan.to_json() + "\n")
    except InputError as error:
        say(f"Error: {error}")
        return False
    say(f"Wrote {output.path}")
    return True


def _print(instance: Instance, plan: Plan, as_json: bool) -> None:
    if warning := plan.statistics.details.get("warning"):
        say(f"Warning: {warning}")
    if plan.status == "infeasible":
        say(f"Infeasible: {plan.reason}")
    elif plan.status == "unknown":
        say(f"No plan found: {plan.reason}" if plan.reason else "No plan was found in the time given.")
    if as_json:
        click.echo(plan.to_json())
    else:
        from lotcut.pipelines.reports import cut_list_text

        show(cut_list_text(instance, plan).rstrip("\n"))
