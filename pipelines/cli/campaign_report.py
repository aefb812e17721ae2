"""`lotcut campaign report`: compares the methods of a campaign."""

import click

from lotcut.pipelines.cli.console import say, show
from lotcut.pipelines.cli.outputs import write_text_to


@click.command("report")
@click.argument("url")
@click.option("--html", metavar="FILE", help="Also write a page with charts, to a path or an fsspec URL.")
def command(url: str, html: str | None) -> None:
    """Tabulate a campaign's results by class and method, and list its failures. It may still be running."""
    from lotcut.pipelines.campaign.report.outcomes import read_outcomes
    from lotcut.pipelines.campaign.report.page import campaign_page, campaign_text
    from lotcut.pipelines.campaign.status import read_status
    from lotcut.pipelines.campaign.storage.redaction import public_url

    status, outcomes = read_status(url), read_outcomes(url)
    missing = list(filter(None, [status.unstarted_text()]))
    if status.jobs > len(outcomes):
        missing.append(f"Jobs without a result: {status.jobs - len(outcomes):,} of {status.jobs:,}")
    if html is not None:
        write_text_to("--html", html, campaign_page(public_url(url), outcomes, missing))
        say(f"Wrote {public_url(html)}")
    show(campaign_text(outcomes, missing))
