"""Gathers the commands."""

import signal

import click

from maeder._cli import looking, measuring, offline, operating, reporting, running
from maeder._service.options import run_command


@click.group(epilog="\b\nExample:\n  maeder demo")
@click.version_option(package_name="maeder")
def maeder() -> None:
    """Instant delay recovery for trains in a railway hub.

    Exit status: 0 done (a "no safe plan" included), 1 conflicts found or the system not reached, 2 bad input.
    """


for module in (running, offline, reporting, looking, operating, measuring):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            maeder.add_command(command)


def main() -> None:
    # As Ctrl-C, so that children are stopped and temporary files removed.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    run_command(maeder)
