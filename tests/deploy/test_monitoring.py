"""The alerts pass promtool, and every query works on what a real Prometheus has from a real campaign."""

import json
import math
import re
import subprocess
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml

from lotcut.pipelines.campaign.monitoring.metrics import Metrics
from tests.cluster.support import TIMEOUT, free_port, running, tool, wait_for
from tests.deploy.test_files import DEPLOY, load, passes
from tests.pipelines.campaign.support import endless_campaign, write_orders

DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/lotcut.json").read_text())
QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
ALERTS = [rule["expr"] for rule in load("prometheus/alerts.yml")["groups"][0]["rules"]]


def test_configuration_passes_promtool():
    passes(tool("promtool"), "check", "config", DEPLOY / "prometheus/prometheus.yml")


def test_alerts_fire_when_they_should():
    passes(tool("promtool"), "test", "rules", Path(__file__).with_name("alerts_test.yml"))


def test_queries_name_only_metrics_that_exist():
    exported = {sample.name for metric in Metrics().registry.collect() for sample in metric.samples}
    assert set(re.findall(r"lotcut_\w+", " ".join(QUERIES + ALERTS))) <= exported


def configure(folder, metrics, gateway):
    """The shipped configuration, on free ports and in a hurry."""
    text = (DEPLOY / "prometheus/prometheus.yml").read_text()
    settings = yaml.safe_load(text.replace(":9464", f":{metrics}").replace(":9091", f":{gateway}"))
    settings["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    settings["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in settings["rule_files"]]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))


def values(port, query):
    """The numbers that a query gives now. None while Prometheus is starting."""
    url = f"http://127.0.0.1:{port}/api/v1/query?" + urlencode({"query": query})
    try:
        with build_opener(ProxyHandler({})).open(url, timeout=TIMEOUT) as reply:
            found = [float(series["value"][1]) for series in json.load(reply)["data"]["result"]]
    except OSError:
        return None
    return [value for value in found if not math.isnan(value)]


@pytest.mark.drill
def test_real_prometheus_answers_every_query(tmp_path):
    port, metrics, gateway = free_port(), free_port(), free_port()
    configure(tmp_path, metrics, gateway)
    (tmp_path / "broken.json").write_text("{")
    sources = tmp_path / "broken.json", write_orders(tmp_path / "in", 4)
    exports = f"--metrics-port={metrics}", f"--pushgateway=http://127.0.0.1:{gateway}"
    run = tool("lotcut"), "campaign", "run", "--out", tmp_path / "out", "--workers=1", *exports, *sources
    server = tool("prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=data"
    pushgateway = tool("prometheus-pushgateway"), "--persistence.file="
    with (
        running(*pushgateway, f"--web.listen-address=127.0.0.1:{gateway}"),
        running(*server, f"--web.listen-address=127.0.0.1:{port}", cwd=tmp_path),
    ):
        wait_for(lambda: values(port, 'up{job="pushgateway"} == 1'))
        with running(*run, endless_campaign(tmp_path), stdout=subprocess.DEVNULL) as campaign:
            scraped = f'instance="127.0.0.1:{metrics}"'
            wait_for(lambda: values(port, f'lotcut_running_gap{{{scraped}, statistic="max"}} > 0'))
            wait_for(lambda: values(port, f"lotcut_job_seconds_count{{{scraped}}} > 0"))
            for query in QUERIES:
                wait_for(lambda query=query: values(port, query.replace("$__rate_interval", "1m")))
            campaign.terminate()
            assert campaign.wait(TIMEOUT) == 143

        # What was pushed outlives the campaign, and a rerun that mends nothing leaves the alert on.
        wait_for(lambda: values(port, 'sum(lotcut_jobs_finished_total{campaign!=""})') == [5])
        assert subprocess.run(run, timeout=TIMEOUT).returncode == 1
        wait_for(lambda: values(port, 'sum(lotcut_jobs_finished_total{campaign!=""})') == [0])
        assert values(port, f'{ALERTS[1]} and lotcut_jobs_stored{{campaign!=""}}') == [1]
        assert values(port, 'lotcut_jobs_pending{campaign!=""} + lotcut_jobs_running') == [0]
        wait_for(lambda: values(port, 'ALERTS{alertname="LotcutJobErrors", alertstate="firing"}'))
        assert values(port, 'ALERTS{alertname!="LotcutJobErrors"}') == []
