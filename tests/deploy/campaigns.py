"""A campaign whose jobs all run to their time limit, so that a drill knows how long it lasts."""

from lotcut.pipelines.campaign.check import check_campaign
from lotcut.pipelines.campaign.storage import reader as store


def hard_campaign(folder, jobs, seconds):
    path = folder / "campaign.toml"
    grid = "{T = [8], K = [5], single = [true], seed = [1]}"
    settings = f"time_limit = {seconds}\ngap = 0\nseeds = {list(range(jobs))}\n"
    path.write_text(f'{settings}[[instances]]\nrecipe = "leao"\ngrid = {grid}\n')
    return path


def complete_results(out, jobs, errors=0):
    """Every job has one row; and no bound of this one instance is above any plan's cost."""
    stored = store.read_results(str(out)).to_pylist()
    rows = [row for row in stored if row["status"] != "error"]
    assert len(stored) == jobs + errors
    assert sorted(row["seed"] for row in rows) == list(range(jobs))
    assert "infeasible" not in {row["status"] for row in rows}
    bounds, costs = ([row[name] for row in rows if row[name] is not None] for name in ("bound", "objective"))
    assert all(bound <= cost for bound in bounds for cost in costs)
    assert check_campaign(out).invalid == []
    return rows
