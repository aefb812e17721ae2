"""`lotcut campaign check`: holds every stored plan against its stored instance."""

import json
from dataclasses import asdict

import click

from lotcut.pipelines.cli.console import show
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.solvers import InputError


@click.command("check")
@click.argument("url")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(url: str, as_json: bool) -> None:
    """Check every plan at URL against the instance stored with it, and against its row of results."""
    from lotcut.pipelines.campaign.check import check_campaign
    from lotcut.pipelines.campaign.monitoring.display import job_title
    from lotcut.pipelines.campaign.storage.redaction import printable, public_url

    found = check_campaign(url)
    if as_json:
        show(json.dumps(asdict(found)))
    else:
        for job in found.invalid:
            title = job_title(job["instance"], job["label"], job["seed"])
            show(printable(f"invalid: {title}, job {job['job_id']}: {job['reason']}"))
        counts = {"jobs without a plan": found.without_plan, "not checked": found.without_instance}
        rest = "".join(f", {label}: {count:,}" for label, count in counts.items() if count)
        show(f"Valid plans: {found.valid:,}, invalid: {len(found.invalid):,}{rest}")
    if found.invalid:
        raise click.exceptions.Exit(ExitStatus.FAILED)
    if found.without_instance:
        raise InputError(
            f"{public_url(url)}: an older lotcut stored these plans without their instances; "
            "the same `campaign run` adds them, and solves no job again"
        )
