"""`lotcut demo`: a small campaign that needs no input."""

import shlex
from pathlib import Path

import click

from lotcut.pipelines import examples
from lotcut.pipelines.cli.campaign import run_to_end
from lotcut.pipelines.cli.console import show
from lotcut.pipelines.exit_status import ExitStatus


@click.command("demo")
@click.option(
    "--out", metavar="URL", default="lotcut-demo", help="Where to put the results. Default: lotcut-demo."
)
def command(out: str) -> None:
    """Solve built-in instances of all five families on a local Ray."""
    status = run_to_end([str(Path(examples.__file__).with_name("demo.toml"))], out)
    if status == ExitStatus.OK:
        from lotcut.pipelines.campaign.storage.redaction import public_url

        place = shlex.quote(public_url(out))
        show(
            "  results/   a row for each job, in Parquet; progress/ and cuts/ have the details\n"
            "  plans/     each plan as JSON\n"
            f"Next: lotcut campaign status {place}\n"
            f"      lotcut campaign report {place} --html report.html"
        )
    click.get_current_context().exit(status)
