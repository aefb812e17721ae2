"""`lotcut check`: holds anyone's plan against the rules of its instance."""

import json
from typing import Any

import click

from lotcut.pipelines.cli.console import show
from lotcut.pipelines.cli.inputs import read_input
from lotcut.pipelines.cli.options import reader_options
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.pipelines.readers import read_json
from lotcut.pipelines.readers.source import shown_name
from lotcut.solvers import InputError, InvalidPlanError, check


@click.command("check")
@click.argument("file")
@click.argument("plan")
@click.option("--json", "as_json", is_flag=True, help="Print valid, objective and reason as JSON.")
@reader_options
def command(file: str, plan: str, as_json: bool, read: dict[str, Any]) -> None:
    """Check a plan that anyone made. Give the reader options that FILE was solved with."""
    instance, data = read_input(file, read).instance, read_json(plan)
    if isinstance(data, dict) and data.get("format") == instance.format:
        raise InputError(f"{shown_name(plan)}: is an instance, not a plan")
    try:
        cost = check(instance, data)
    except InvalidPlanError as error:
        verdict: dict[str, object] = {"valid": False, "objective": None, "reason": str(error)}
        show(json.dumps(verdict) if as_json else f"invalid: {error}")
        raise click.exceptions.Exit(ExitStatus.FAILED) from None
    verdict = {"valid": True, "objective": cost, "reason": None}
    show(json.dumps(verdict) if as_json else f"valid: the plan costs {cost:.12g}")
