"""The alert rules and the dashboard, against a real Prometheus that scrapes the real services."""

import json
import re
import shutil
import subprocess
from urllib.parse import urlencode, urlsplit

import psutil
import pytest
import yaml

import maeder
from maeder._service.local_system import read_metrics
from support.hubs import ROOT
from support.systems import eventually

DEPLOY = ROOT / "deploy"
pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="needs Prometheus and promtool")


def promtool(*arguments, **options):
    result = subprocess.run(["promtool", *arguments], cwd=DEPLOY, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_configuration_is_valid_and_the_alerts_fire():
    assert "11 rules found" in promtool("check", "config", "prometheus.yaml")
    assert "SUCCESS" in promtool("test", "rules", "alerts-test.yaml")


def test_metrics_are_named_by_the_conventions(running, client):
    for endpoints in running.endpoints.values():
        assert promtool("check", "metrics", input=read_metrics(endpoints["metrics"])) == ""


@pytest.fixture
def query(tmp_path, running):
    config = yaml.safe_load((DEPLOY / "prometheus.yaml").read_text())
    config |= {"global": {"scrape_interval": "200ms"}, "rule_files": [], "alerting": {}}
    config["scrape_configs"] = [job for job in config["scrape_configs"] if "static_configs" in job]
    for job in config["scrape_configs"]:
        url = running.endpoints[job["job_name"].removeprefix("maeder-")]["metrics"]
        job["static_configs"] = [{"targets": [urlsplit(url).netloc]}]
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config))
    with subprocess.Popen(
        ["prometheus", "--web.listen-address=127.0.0.1:0", "--config.file=prometheus.yml", "--storage.tsdb.path=data"],
        cwd=tmp_path,
    ) as server:
        try:
            sockets = psutil.Process(server.pid).net_connections
            port = eventually(lambda: [c.laddr.port for c in sockets() if c.status == psutil.CONN_LISTEN])[0]
            url = f"http://127.0.0.1:{port}/api/v1/query?"
            yield lambda text: json.loads(read_metrics(url + urlencode({"query": text})))["data"]["result"]
        finally:
            server.terminate()


def test_every_query_of_the_dashboard_and_every_metric_of_the_alerts_has_data(query, client, hub_name):
    dashboard = json.loads((DEPLOY / "dashboard.json").read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    watched = set(re.findall(r"maeder_\w+", (DEPLOY / "alerts.yaml").read_text()))
    assert min(len(queries), len(watched)) >= 5

    def has_data(text):
        client.report(maeder.Delay("F-601", delay=client.version))
        return any(series["value"][1] != "NaN" for series in query(text))

    for text in (*queries, *watched):
        eventually(lambda text=text: has_data(text.replace("$hub", hub_name).replace("$__rate_interval", "1m")))
