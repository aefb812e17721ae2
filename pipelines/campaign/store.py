"""The public names for reading a campaign's folder."""

from lotcut.pipelines.campaign.storage.reader import read_cuts, read_plan, read_progress, read_results

__all__ = ["read_cuts", "read_plan", "read_progress", "read_results"]
