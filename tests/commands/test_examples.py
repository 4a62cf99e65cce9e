"""The programs in examples/, as an integrator would run them."""

import signal
import subprocess
import sys

import maeder
from support.hubs import EXAMPLES, ROOT
from support.systems import started


def line(name, *arguments):
    return [sys.executable, ROOT / "examples" / name, *arguments]


def test_the_library_alone():
    printed = subprocess.check_output(line("library.py"), cwd=EXAMPLES, text=True).splitlines()
    assert printed[:2] == ["would be knock_on", "07:12:00 enter west-2"]  # SP-5614 waits for it


def test_a_control_system_hears_what_telemetry_sends_across_a_restart(tmp_path, station):
    with started(tmp_path, "gateway") as system, maeder.Client(system.grpc) as client:
        client.publish(*station)
        with subprocess.Popen(line("control_system.py", system.grpc), stdout=subprocess.PIPE, text=True) as control:
            try:
                assert control.stdout.readline() == "following from version 1\n"
                system.stop("gateway", how=signal.SIGKILL)
                assert subprocess.check_output(line("telemetry.py", system.broker.urls)) == b"stored as number 1\n"
                system.start("gateway")
                assert control.stdout.readline().startswith("rerouted IC-3021 west-2 > w2 > w3")
            finally:
                control.terminate()
