"""A campaign whose jobs all run to their time limit, so that a drill knows how long it lasts."""

from lotcut.pipelines.campaign.storage import reader as store


def hard_campaign(folder, jobs, seconds):
    path = folder / "campaign.toml"
    grid = "{T = [8], K = [5], single = [true], seed = [1]}"
    settings = f"time_limit = {seconds}\ngap = 0\nseeds = {list(range(jobs))}\n"
    path.write_text(f'{settings}[[instances]]\nrecipe = "leao"\ngrid = {grid}\n')
    return path


def complete_results(out, jobs):
    """Every job has one row, with a plan; and no bound of this one instance is above any plan's cost."""
    rows = store.read_results(str(out)).to_pylist()
    assert sorted(row["seed"] for row in rows) == list(range(jobs))
    assert {row["status"] for row in rows} <= {"feasible", "optimal"}
    assert max(row["bound"] for row in rows) <= min(row["objective"] for row in rows)
    return rows
