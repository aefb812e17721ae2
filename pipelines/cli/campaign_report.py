"""`lotcut campaign report`: compares the methods of a campaign."""

from pathlib import Path

import click

from lotcut.pipelines.cli.console import say, show
from lotcut.pipelines.cli.outputs import Output


@click.command("report")
@click.argument("url")
@click.option("--html", metavar="FILE", help="Also write a page, with charts.")
def command(url: str, html: str | None) -> None:
    """Tabulate a campaign's results by class and method, and list its failures. It may still be running."""
    from lotcut.pipelines.campaign.report.outcomes import read_outcomes
    from lotcut.pipelines.campaign.report.page import campaign_page, campaign_text
    from lotcut.pipelines.campaign.storage.redaction import public_url

    outcomes = read_outcomes(url)
    if html is not None:
        page = Output("--html", Path(html))
        page.require_writable()
        page.write_text(campaign_page(public_url(url), outcomes))
        say(f"Wrote {html}")
    show(campaign_text(outcomes))
