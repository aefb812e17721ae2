"""What a source lists, and what makes two jobs one."""

import contextlib
import json
import shutil

import fsspec
import pytest

from lotcut.pipelines.campaign.inputs.discovery import Discovery
from lotcut.pipelines.campaign.inputs.sources import list_entries
from lotcut.pipelines.campaign.inputs.spec import Choices
from lotcut.pipelines.campaign.storage.retry import Retry
from lotcut.pipelines.campaign.storage.shard import Shard
from lotcut.solvers import InputError
from tests.pipelines.campaign.support import open_journal, outcome, tiny_order, write_orders


def entries(*sources, notes=None, defaults=None, **given):
    on_note = print if notes is None else notes.append
    return list_entries(sources, Choices.parse(given), on_note, Choices.parse(defaults or {}))


def job_ids(*sources, shard="0/1", **given):
    with contextlib.closing(Discovery(entries(*sources, **given), Shard.parse(shard))) as discovery:
        discovery.read_all(Retry())
        return [task.job_id for task in discovery.tasks()]


def campaign(tmp_path, text):
    (tmp_path / "campaign.toml").write_text(text)
    return tmp_path / "campaign.toml"


def test_a_folder_passes_over_what_is_no_instance_and_says_so(tmp_path):
    write_orders(tmp_path / "deep", 11)
    for name in ("README", "notes.md", "optima.csv", ".hidden.json", "~$order.xlsx", "broken.json", "A1"):
        (tmp_path / name).write_text("?")
    with open_journal(tmp_path / "out") as journal:
        journal.commit([outcome(1)])
    notes = []
    names = [entry.file_name for entry in entries(tmp_path, notes=notes)]
    assert names == ["A1", "broken.json", *(f"order-{number}.json" for number in range(11))]
    assert "passed over" in notes[0] and "README" in notes[0]


def test_plans_and_lists_of_files_are_told_by_their_content(tmp_path):
    expected = job_ids(write_orders(tmp_path, 1))
    (tmp_path / "answer.json").write_text('{\n "format": "lotcut-plan/1", "problem": "cutting"}')
    (tmp_path / "known.csv").write_text("class,file,optimum\na,order-0.json,3\n")
    assert job_ids(tmp_path) == expected
    assert len(job_ids(tmp_path / "answer.json")) == 1


def test_stored_instances_are_a_source_only_on_their_own(tmp_path):
    """With `--out .`, they land among the user's own `instances`."""
    folder = write_orders(tmp_path / "instances", 1)
    stored = shutil.copy(folder / "order-0.json", folder / f"{'0' * 24}.lotcut.json")
    for source in (folder, tmp_path, folder / "*.json"):
        assert [entry.file_name for entry in entries(source)] == ["order-0.json"]
    (folder / "order-0.json").unlink()
    assert [entry.file_name for entry in entries(folder)] == [stored.name]


def test_a_glob_follows_a_link_to_a_folder_and_a_circle_does_not_trap_it(tmp_path):
    (tmp_path / "link").symlink_to(write_orders(tmp_path / "real", 1))
    (tmp_path / "real" / "up").symlink_to(tmp_path)
    assert [entry.class_name for entry in entries(tmp_path / "*" / "*.json")] == ["link", "real"]
    assert [entry.class_name for entry in entries(tmp_path / "**" / "*.json")] == ["real"]


def test_a_stock_list_beside_its_order_is_no_job(tmp_path):
    for name in ("a_items.csv", "a_bins.csv", "a_parameters.csv", "a_solution.csv", "b_bins.csv"):
        (tmp_path / name).write_text("?")
    assert [entry.file_name for entry in entries(tmp_path)] == ["a_items.csv", "b_bins.csv"]


def test_a_file_named_outright_is_read_whatever_its_name(tmp_path):
    for name in ("optima.csv", "order[1].json"):
        (tmp_path / name).write_text("?")
        assert [entry.file_name for entry in entries(tmp_path / name)] == [name]


@pytest.mark.parametrize(
    "source", ["in", "in/", "./in", "in/*.json", "i?/order-[01].json", "**/*.json", "i*"]
)
def test_sources_keep_the_spelling_of_the_user(tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    write_orders(tmp_path / "in", 2)
    assert [entry.source for entry in entries(source)] == ["in/order-0.json", "in/order-1.json"]


def test_urls_list_like_folders_and_give_the_same_jobs(tmp_path):
    folder = write_orders(tmp_path / "in", 3)
    fsspec.filesystem("memory").put(str(folder), str(folder), recursive=True)
    shutil.make_archive(tmp_path / "all", "zip", folder)
    expected = job_ids(folder)
    for url in ("memory://{}/in", "memory://{}/in/*.json", "file://{}/in", "zip://*.json::{}/all.zip"):
        assert job_ids(url.format(tmp_path)) == expected


def test_the_id_follows_the_content_and_not_its_layout_or_place(tmp_path):
    first, second = write_orders(tmp_path / "a", 1), write_orders(tmp_path / "b", 1)
    (second / "order-0.json").write_text(json.dumps(tiny_order(0) | {"kerf": 0}, indent=3, sort_keys=True))
    assert job_ids(first) == job_ids(second) == job_ids(first, first / "order-0.json", second)
    (second / "order-0.json").write_text(json.dumps(tiny_order(0) | {"kerf": 1}))
    assert job_ids(first) != job_ids(second)


def test_equal_files_of_two_names_are_two_jobs(tmp_path):
    shutil.copy(write_orders(tmp_path, 1) / "order-0.json", tmp_path / "copy.json")
    assert len(set(job_ids(tmp_path))) == 2


def test_each_setting_makes_another_job_and_a_default_does_not(tmp_path):
    write_orders(tmp_path, 1)
    changes = [{}, {"seeds": 1}, {"methods": "arc-flow"}, {"solver": "scip"}, {"time_limit": 5}, {"gap": 0.1}]
    changes += [{"job_workers": 2}, {"settings": {"a": True}}, {"read": {"kerf": 3}}]
    assert len({job_ids(tmp_path, **change)[0] for change in changes}) == len(changes)
    assert job_ids(tmp_path) == job_ids(
        tmp_path, seeds=[0, 0], methods=["auto"], time_limit=60, solver="highs"
    )
    assert job_ids(tmp_path, settings={"a": True}) == job_ids(tmp_path, settings={"a": "true"})


def test_shards_split_the_jobs_whether_they_count_from_0_or_1(tmp_path):
    write_orders(tmp_path, 30)
    for first in (0, 1):
        shares = [job_ids(tmp_path, shard=f"{index}/3") for index in range(first, first + 3)]
        assert all(shares)
        assert sorted(job for share in shares for job in share) == sorted(job_ids(tmp_path))


def test_a_campaign_file_lists_paths_and_grids(tmp_path, monkeypatch):
    monkeypatch.setenv("ORDERS", str(write_orders(tmp_path / "in", 6)))
    path = campaign(
        tmp_path,
        """
        time_limit = 9
        seeds = [1, 2]
        methods = ["auto", {method = "arc-flow", solver = "scip"}, {method = "auto", gap = 1, label = "lax"}]
        [[instances]]
        path = "in/*.json"
        first = 3
        read = {kerf = 2}
        [[instances]]
        path = "${ORDERS}/order-5.json"
        class = "last"
        time_limit = 4
        methods = ["kantorovich"]
        [[instances]]
        recipe = "leao"
        grid = {T = [3, 5], K = 8, seed = [1, 2]}
        """,
    )
    found = entries(path)
    assert [entry.file_name for entry in found[:4]] == [f"order-{number}.json" for number in (0, 2, 4, 5)]
    assert [entry.class_name for entry in found[2:]] == ["in", "last", *["T=3 K=8"] * 2, *["T=5 K=8"] * 2]
    assert [variant.label for variant in found[0].variants[::2]] == ["auto", "arc-flow scip", "lax"]
    assert [(v.options.method, v.options.time_limit) for v in found[3].variants] == [("kantorovich", 4)] * 2
    assert found[0].read == {"kerf": 2}
    assert len(set(job_ids(path))) == 3 * 6 + 2 + 4 * 6


def test_options_win_over_the_file_and_that_over_defaults(tmp_path):
    path = campaign(tmp_path, 'time_limit = 9\ngap = 0.2\n[[instances]]\nrecipe = "leao"\nseeds = [3, 4]')
    (entry,) = entries(path, time_limit=2, seeds=7, defaults={"gap": 0.5, "job_workers": 1})
    (variant,) = entry.variants
    assert (variant.options.time_limit, variant.options.seed, variant.options.gap) == (2, 7, 0.2)
    assert variant.job_workers == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limit = ", r"campaign.toml: .*"),
        ("time_limt = 5\n[[instances]]\nrecipe = 'leao'", "time_limt: unknown field"),
        ("[[instances]]\nclass = 'x'", r"instances\[0\]: give either path or recipe"),
        ("[[instances]]\npath = 'gone/*.json'", r"instances\[0\]: .*gone.*no instance files"),
        ("[[instances]]\npath = '${LOTCUT_NOT_SET}/x'", "LOTCUT_NOT_SET is not set"),
        ("[[instances]]\npath = '.'\nread = {formt = 'json'}", "formt: unknown field"),
        ("[[instances]]\nrecipe = 'leao'\ngrid = {T = [3, 0]}", "recipe leao: T: "),
        ("[[instances]]\nrecipe = 'leao'\ngrid = {T = []}", r"instances\[0\].grid.T"),
        ("[[instances]]\nrecipe = 'lion'", "'lion' is unknown"),
    ],
)
def test_a_bad_campaign_file_names_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        job_ids(campaign(tmp_path, text))
