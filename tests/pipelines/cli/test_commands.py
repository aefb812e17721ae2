"""The commands around `solve`."""

import json
import re
import signal
from contextlib import suppress

import click
import jsonschema
import pytest

from lotcut.pipelines import generate, read_instance
from lotcut.pipelines.cli import cli
from lotcut.pipelines.cli.reading_limit import reading_limit
from lotcut.pipelines.readers import limits as file_limits
from lotcut.solvers import InputError, parse_instance, solve
from lotcut.solvers.data import limits
from lotcut.solvers.families import PROBLEMS
from tests.pipelines.cli.support import BARS, EXAMPLES, lotcut
from tests.support import ROOT, example

ORDER = {
    "problem": "cutting",
    "stock": [{"name": "bar", "length": 10, "cost": 1}],
    "items": [{"name": "half", "length": 5, "demand": 3}],
}
PLAN = {"cuts": [{"stock": "bar", "count": 1, "pieces": {"half": n}} for n in (2, 1)]}


@pytest.fixture
def save(tmp_path):
    def write(name, data):
        (tmp_path / name).write_text(data if isinstance(data, str) else json.dumps(data))
        return tmp_path / name

    return write


def test_bound_is_the_value_of_the_lp(save):
    result = lotcut("bound", save("order", ORDER), "--method", "price-and-branch", "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["bound"], found["status"]) == (0, pytest.approx(1.5), "finished")
    assert found["seconds"] > 0


def test_the_bound_of_an_infeasible_order_is_null(save):
    scarce = ORDER | {"stock": [{"name": "bar", "length": 10, "available": 1}]}
    result = lotcut("bound", save("order", scarce), "--method", "price-and-branch", "--json")
    assert (result.exit_code, json.loads(result.stdout)["bound"]) == (3, None)


@pytest.mark.parametrize(
    ("plan", "status", "message"),
    [
        (PLAN, 0, "valid: the plan costs 2"),
        ({"cuts": PLAN["cuts"][:1]}, 1, "the plan has 2, the order needs 3"),
        (PLAN | {"objective": 1}, 1, "the plan costs 2, not 1"),
        ({"cuts": 5}, 1, "cuts: must be a list"),
        ("{", 2, "plan: line 1, column 2: not valid JSON"),
        (example("bars"), 2, "is an instance, not a plan"),
    ],
)
def test_check_tells_valid_from_invalid_from_unreadable(plan, status, message, save):
    result = lotcut("check", save("order", ORDER), save("plan", plan))
    assert result.exit_code == status
    assert message in result.output


def test_convert_reads_standard_input():
    result = lotcut("convert", "-", "--stock", 60, input="length;qty\n5,5;2\n")
    assert json.loads(result.stdout)["items"] == [{"name": "5.5", "length": 5.5, "demand": 2}]


@pytest.mark.parametrize(
    ("file", "cause"), [("missing.json", "no such file"), (".", "is a folder"), ("x://y", "")]
)
def test_a_file_that_cannot_be_opened_gets_one_line(file, cause):
    result = lotcut("convert", file)
    assert result.exit_code == 2
    assert re.fullmatch(f"Error: {file}: {cause}.*\n", result.stderr)


def test_generate_prints_the_recipe():
    printed = json.loads(lotcut("generate", "leao", "T=3", "K=2").stdout)
    assert parse_instance(printed) == generate("leao", T=3, K=2)
    assert lotcut("generate", "leao", "T=x").exit_code == 2


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_template_reads_back_and_is_not_overwritten(problem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lotcut("template", problem).exit_code == 0
    assert read_instance(f"{problem}.xlsx").problem == problem
    assert "exists already" in lotcut("template", problem).stderr


def test_convert_writes_a_workbook(tmp_path):
    lotcut("convert", BARS, "--out", tmp_path / "bars.xlsx")
    assert read_instance(tmp_path / "bars.xlsx") == read_instance(BARS)


def test_compile_loads_the_kernels():
    assert re.search(r"cutting: ready in [\d.]+ s", lotcut("compile", "cutting").stderr)


@pytest.mark.parametrize("kind", ["instance", "plan"])
def test_the_schema_in_the_docs_is_current(kind):
    stored = (ROOT / "docs" / f"{kind}.schema.json").read_text()
    assert stored == lotcut("schema", kind).stdout, f"run: lotcut schema {kind} > docs/{kind}.schema.json"


def test_the_schemas_accept_what_lotcut_writes_and_refuse_a_slip():
    instances, plans = (json.loads(lotcut("schema", kind).stdout) for kind in ("instance", "plan"))
    validator = jsonschema.Draft202012Validator(instances)
    for path in EXAMPLES.glob("*.json"):
        validator.validate(json.loads(path.read_text()))
        validator.validate(read_instance(path).to_dict())
    jsonschema.validate(solve(ORDER).to_dict(), plans)
    assert not validator.is_valid(ORDER | {"items": [{"name": "half", "lenght": 5, "demand": 3}]})


def commands(group, prefix="lotcut"):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


def test_the_manual_names_every_command_and_option():
    manual = (ROOT / "docs" / "commands.md").read_text()
    for name, command in commands(cli):
        options = [param.opts[0] for param in command.params if isinstance(param, click.Option)]
        assert [word for word in (name, *options) if f"`{word}" not in manual] == []


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs" / "formats.md").read_text()
    for name, limit in (vars(limits) | vars(file_limits)).items():
        if name.startswith("MAX_"):
            spellings = (f"{limit:,}", f"{limit / 2**20:g} MiB", f"10^{len(str(limit)) - 1}")
            assert any(spelling in manual for spelling in spellings), name


def test_reading_that_outlasts_the_time_limit_is_ended():
    with (
        pytest.raises(InputError, match="too large to read within the time limit of 100 s"),
        reading_limit("big.xlsx", 10**7, 100),
    ):
        assert 0 < signal.getitimer(signal.ITIMER_REAL)[0] <= 100.5
        with suppress(Exception):  # As a parser would.
            signal.raise_signal(signal.SIGALRM)
    assert signal.getitimer(signal.ITIMER_REAL)[0] == 0
