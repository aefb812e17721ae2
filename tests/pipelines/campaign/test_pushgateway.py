"""A real Pushgateway on loopback."""

import re

import pytest

from lotcut.pipelines import run_campaign
from lotcut.pipelines.campaign.storage.lease import BusyError
from tests.cluster.support import free_port, server, tool
from tests.pipelines.campaign.support import open_journal, scrape


def test_each_campaign_has_its_own_group_which_keeps_its_errors(tmp_path, capsys, monkeypatch):
    port = free_port()
    url = f"http://ann:password-of-this-test@127.0.0.1:{port}"

    def run(project, out="out"):
        (tmp_path / project).mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / project)
        (tmp_path / project / "broken.json").write_text("?")
        return run_campaign("broken.json", out, pushgateway=url)

    def errors(metric):
        pushed = scrape(port)
        assert "password-of" not in str(pushed)
        return {
            key.split()[1]: count for key, count in pushed.items() if re.match(f"{metric} .* error$", key)
        }

    a, b = (str(tmp_path.resolve() / project / "out") for project in "ab")
    with server(
        port, tool("prometheus-pushgateway"), f"--web.listen-address=127.0.0.1:{port}", "--persistence.file="
    ):
        run("a")
        run("b")
        assert errors("lotcut_jobs_finished_total") == {a: 1, b: 1}
        run("a", "../a/out/")
        with open_journal(b), pytest.raises(BusyError):
            run("b")
        assert errors("lotcut_jobs_finished_total") == {a: 0, b: 1}
        assert errors("lotcut_jobs_stored") == {a: 1, b: 1}
    assert run("a").skipped == 1
    remarks = capsys.readouterr().err
    assert "took no metrics" in remarks and "password-of" not in remarks
