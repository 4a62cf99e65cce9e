"""What each program loads, which is what decides how soon it starts."""

import ast
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click
import pytest

import maeder
from maeder._cli.main import maeder as root
from maeder._service.local_system import LocalSystem
from support.hubs import STATION
from support.systems import command

HEAVY = {"aiohttp", "grpc", "matplotlib", "nats", "openpyxl", "prometheus_client", "pydantic", "rich", "structlog"}
FILES = [STATION / "layout.json", STATION / "timetable.json"]
RUN_AND_LIST_MODULES = """
import atexit, runpy, sys
atexit.register(lambda: print(*sys.modules))
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""


def python(code, *arguments):
    result = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def heavy_packages(*arguments):
    return HEAVY.intersection(python(RUN_AND_LIST_MODULES, *arguments).splitlines()[-1].split())


@pytest.mark.parametrize(
    ("arguments", "needed"),
    [
        (["maeder", "--help"], set()),
        (["maeder", "plan", *FILES], {"pydantic"}),
        (["maeder", "replay", *FILES, STATION / "events.jsonl"], {"pydantic"}),
        (["maeder_interval_builder", "--help"], {"nats", "prometheus_client", "structlog"}),
        (["maeder_planner", "--help"], {"nats", "prometheus_client", "structlog"}),
        (["maeder_delay_gateway", "--help"], {"grpc", "nats", "prometheus_client", "pydantic", "structlog"}),
    ],
    ids=["help", "plan", "replay", "builder", "planner", "gateway"],
)
def test_a_program_loads_only_what_it_needs(arguments, needed):
    assert heavy_packages(*arguments) == needed


@pytest.mark.parametrize("line", ["delay IC-3021 --movement 1 --delay 60 --json", "show", "table --train IC-3021"])
def test_a_command_for_a_running_hub_loads_only_grpc(line, running, client, hub_name):
    assert heavy_packages("maeder", *line.split(), "--server", running.grpc, "--hub", hub_name) == {"grpc"}


def test_a_service_reaches_the_broker_over_websockets(tmp_path, station):
    with LocalSystem(tmp_path) as system:
        system.start_broker('websocket { listen: "127.0.0.1:-1", no_tls: true }')
        (url,) = re.findall(r"ws://127\.0\.0\.1:\d+", system.log_of("nats").read_text())
        system.start("gateway", arguments=["--nats", url])
        with maeder.Client(system.grpc) as client:
            assert client.publish(*station).version == 1


def test_the_help_lists_every_command_under_a_task():
    text = command("--help").stdout
    assert re.findall(r"^(\w.*):$", text, re.MULTILINE)[1:] == [
        "Try it",
        "Prepare a hub",
        "Dispatch",
        "Look",
        "Operate",
    ]
    files = (Path(maeder.__file__).parent / "_cli" / "commands").glob("[a-z]*.py")
    members = [member for file in files for member in vars(import_module(f"maeder._cli.commands.{file.stem}")).values()]
    defined = {member.name: member for member in members if isinstance(member, click.Command)}
    assert dict(root.commands) == defined
    assert sorted(re.findall(r"^  ([a-z]+)  ", text, re.MULTILINE)) == sorted(defined)


def test_a_misspelt_command_gets_a_suggestion():
    result = command("dely")
    assert (result.returncode, "'delay'" in result.stderr) == (2, True)


def test_public_names_are_there_before_they_are_loaded():
    code = "import json, maeder; print(json.dumps(dir(maeder))); maeder.v1.gateway_pb2; from maeder import *"
    assert set(maeder.__all__) <= set(json.loads(python(code)))
    assert not hasattr(maeder, "Hubb")


def test_type_checkers_see_the_names_that_programs_get():
    (block, *_) = (node for node in ast.parse(Path(maeder.__file__).read_text()).body if isinstance(node, ast.If))
    declared = {name.name: getattr(import_module(line.module), name.name) for line in block.body for name in line.names}
    assert declared == {name: getattr(maeder, name) for name in maeder.__all__}
