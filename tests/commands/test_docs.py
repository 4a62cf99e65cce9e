"""Runs the commands and snippets of the README and of docs/, each page in a folder of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from maeder._cli.main import maeder as root
from support.downloads import save_downloads
from support.feeds import feed
from support.hubs import ROOT
from support.maps import through_station
from support.systems import command

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_CODE = [page for page in PAGES if re.search(r"```(sh|python)", page.read_text())]


def runs_elsewhere(line):
    """These have tests of their own, or are the tests, so it is enough that they exist."""
    match line.partition("#")[0].split():
        case ["make", target]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text()
        case ["deploy/up" as path] | ["python", path, *_]:
            assert (ROOT / path).exists()
        case _:
            return False
    return True


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
def test_the_code_on_the_page_runs(page, tmp_path, running, client, hub_name, station):
    settings = {"SERVER": running.grpc, "HUB": hub_name, "NATS": running.broker.urls, "METRICS_LISTEN": "127.0.0.1:0"}
    environment = os.environ | {f"MAEDER_{key}": value for key, value in settings.items()}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    client.publish(*station, policy="least-delay")
    assert command("example", tmp_path).returncode == 0
    (tmp_path / "trip-updates.pb").write_bytes(feed(delay=60).SerializeToString())
    (tmp_path / "map.osm").write_text(through_station().xml())
    save_downloads(tmp_path)
    for language, file, code in BLOCK.findall(page.read_text()):
        runs = []
        if file:
            (tmp_path / file).write_text(code)
        elif language == "python":
            runs = [
                [sys.executable, "-c", code.replace('"127.0.0.1:50051", "default"', f'"{running.grpc}", "{hub_name}"')]
            ]
        elif language == "sh":
            runs = [["sh", "-c", line] for line in code.splitlines() if not runs_elsewhere(line)]
        for line in runs:
            result = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert (result.returncode, "rejected" in result.stdout) == (0, False), (line, result.stderr)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_commands_in_the_text_exist(page):
    text = page.read_text()
    assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()] == []
    assert set(re.findall(r"`maeder ([a-z]+)", text)) <= root.commands.keys()
