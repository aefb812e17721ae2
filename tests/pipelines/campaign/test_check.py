"""`campaign check` needs only the folder, and finds whatever was changed in it."""

import json
import shutil

import pytest

from lotcut.pipelines import read_instance, run_campaign
from lotcut.pipelines.campaign.store import read_results
from tests.pipelines.campaign.support import audit, write_orders
from tests.pipelines.cli.support import EXAMPLES, lotcut

FINE_SIZES = """{"problem": "cutting", "kerf": 0.000001, "stock": [{"name": "bar", "length": 1000.000001}],
"items": [{"name": "half", "length": 500, "demand": 2}]}"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory, ray_cluster):
    folder = tmp_path_factory.mktemp("finished")
    sources = write_orders(folder / "in", 2)
    (sources / "fine.json").write_text(FINE_SIZES)
    shutil.copy(EXAMPLES / "two-plates.json", sources)
    run_campaign(sources, folder / "out", workers=1, seeds=[0, 1], gap=1)
    for row in audit(folder / "out"):
        assert read_instance(folder / "out" / row["instance_file"]) == read_instance(row["source"])
    shutil.rmtree(sources)
    return folder / "out"


def edit(change):
    def harm(path):
        data = json.loads(path.read_text())
        change(data)
        path.write_text(json.dumps(data))

    return harm


def test_each_instance_is_stored_once_and_all_plans_are_valid(finished):
    assert len(list(finished.glob("instances/*.json"))) == 4
    result = lotcut("campaign", "check", finished)
    assert (result.exit_code, result.stdout) == (0, "Valid plans: 8, invalid: 0\n")


@pytest.mark.parametrize(
    ("file", "harm", "reason"),
    [
        ("plan", edit(lambda plan: plan["cuts"].pop()), "the order needs"),
        ("plan", edit(lambda plan: plan.update(status="infeasible")), "status: the plan says infeasible"),
        ("plan", edit(lambda plan: plan.update(bound=0)), "bound: the plan says 0"),
        ("plan", lambda path: path.write_bytes(b"{\xff"), "not valid JSON"),
        ("plan", lambda path: path.unlink(), "the file is missing"),
        ("instance", edit(lambda order: order["items"][0].update(demand=99)), "the order needs 99"),
        ("instance", lambda path: path.unlink(), "lotcut.json: the file is missing"),
    ],
)
def test_a_changed_file_is_found_and_its_job_named(finished, tmp_path, file, harm, reason):
    out = shutil.copytree(finished, tmp_path / "out")
    row = next(row for row in read_results(out).to_pylist() if row["instance"] == "order-0")
    harm(out / (row["instance_file"] if file == "instance" else f"plans/{row['job_id']}.json"))
    result = lotcut("campaign", "check", out, "--json")
    found, jobs = json.loads(result.stdout), 2 if file == "instance" else 1
    assert (result.exit_code, found["valid"], len(found["invalid"])) == (1, 8 - jobs, jobs)
    assert found["invalid"][0]["job_id"] == row["job_id"] and reason in found["invalid"][0]["reason"]
    assert f"invalid: order-0 (auto), job {row['job_id']}" in lotcut("campaign", "check", out).stdout
