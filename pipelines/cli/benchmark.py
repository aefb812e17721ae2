"""`lotcut benchmark`: runs, audits and publishes the benchmarks."""

import os
import time
from pathlib import Path

import click

from lotcut.pipelines.cli.console import say, show
from lotcut.pipelines.exit_status import ExitStatus

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command("benchmark")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--list", "list_only", is_flag=True, help="Print the names and stop.")
@click.option("--data", type=_FOLDER, metavar="DIR", help="The public data sets. Default: $LOTCUT_DATA.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where results go; jobs already there are not run again. Default: a new folder under runs/.",
)
@click.option("--docs", type=_FOLDER, metavar="DIR", help="The pages to update. Default: docs, if it exists.")
@click.option(
    "--peer-python",
    metavar="FILE",
    envvar="LOTCUT_PEER_PYTHON",
    help="A Python that has packingsolver. Default: $LOTCUT_PEER_PYTHON; without either, no peer runs.",
)
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Cores to use. Default: all.")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, max=1e9, min_open=True),
    metavar="S",
    help="Seconds for one solve, instead of each benchmark's own limit.",
)
@click.option("--instance", metavar="FILE", help="For workers and speedup: instead of the built-in ones.")
def command(
    names: tuple[str, ...],
    list_only: bool,
    data: Path | None,
    out: Path | None,
    docs: Path | None,
    peer_python: str | None,
    workers: int | None,
    time_limit: float | None,
    instance: str | None,
) -> None:
    """Run benchmarks, audit them and rewrite their tables in the docs.

    NAME is one from --list, or a campaign's TOML file. With none, all but the -full ones run.
    """
    from lotcut.cluster.runtime import available_cores
    from lotcut.pipelines.benchmarks import catalogue
    from lotcut.pipelines.benchmarks.context import Context
    from lotcut.pipelines.benchmarks.publish import publish

    if list_only:
        show("\n".join(catalogue.all_names()))
        return
    if data is not None:
        os.environ[catalogue.DATA_VARIABLE] = str(data)
    out = out or Path("runs", time.strftime("benchmark-%Y%m%d-%H%M%S"))
    context = Context(out, workers or available_cores(), time_limit, peer_python, instance, say)
    failed = False
    for name, run in catalogue.choose(names, context).items():
        say(f"Benchmark {name}")
        result = run()
        show(publish(name, result, context, docs or Path("docs")))
        failed |= bool(result.faults or result.errors)
    say(f"The results are in {out}")
    raise click.exceptions.Exit(ExitStatus.FAILED if failed else ExitStatus.OK)
