"""Lists the commands. A new one needs its function in `commands/` and a line here."""

import signal

import click

from maeder._cli.catalogue import Catalogue, Entry
from maeder._service.command_line import run_command

TASKS = {
    "Try it": (
        Entry("demo", "demo", "Run a morning of delays through the real services."),
        Entry("example", "example", "Copy the bundled hubs into a folder."),
    ),
    "Prepare a hub": (
        Entry("layout", "layout", "Make a layout from an OpenStreetMap extract."),
        Entry("timetable", "timetable", "Make a timetable with routes from a GTFS feed or a station sheet."),
        Entry("plan", "plans", "Route a timetable and print the plan."),
        Entry("check", "plans", "List a plan's conflicts."),
        Entry("replay", "replay", "Apply a file of events and print each decision."),
        Entry("simulate", "simulate", "Drive days of late trains, with and without advice."),
        Entry("generate", "generate", "Generate a timetable or a large layout."),
        Entry("publish", "publish", "Publish a hub to a running system."),
    ),
    "Dispatch": (
        Entry("delay", "events", "Report that a train is ready late."),
        Entry("halt", "events", "Report that a train stands on a track of its route."),
        Entry("position", "events", "Report that a train has entered a part."),
        Entry("platform", "events", "Send a train to another platform."),
        Entry("swap", "events", "Give each of two departures the other's unit."),
        Entry("drop", "events", "Let a departure go without its connection."),
        Entry("cancel", "events", "Cancel a train's movements to come."),
        Entry("reinstate", "events", "Undo a train's cancellation."),
        Entry("gone", "events", "Report that a train has been taken off its track."),
        Entry("close", "events", "Close a track or switch."),
        Entry("reopen", "events", "Reopen a track or switch."),
        Entry("restrict", "events", "Limit the speed on a track or switch."),
        Entry("lift", "events", "Lift a speed restriction."),
        Entry("undo", "events", "Withdraw a report."),
        Entry("whatif", "whatif", "Try several events at once, and commit them as one."),
        Entry("windows", "tables", "List when an extra train could leave."),
        Entry("book", "events", "Fit in an extra train."),
        Entry("improve", "events", "See or accept the planner's proposal for better plans."),
    ),
    "Look": (
        Entry("show", "ledger", "Print the committed plan."),
        Entry("decisions", "ledger", "List the decisions that were made."),
        Entry("table", "tables", "Print a movement's start-time table."),
        Entry("slack", "tables", "List how much delay each movement can take."),
        Entry("punctuality", "punctuality", "Tell how the day went."),
        Entry("plot", "plot", "Draw track occupancy, a start-time table or the layout."),
        Entry("view", "view", "Serve the live page."),
    ),
    "Operate": (
        Entry("up", "up", "Run the broker, the services and the live page."),
        Entry("gtfs", "gtfs", "Feed a hub with delays from GTFS-Realtime."),
        Entry("export", "transfer", "Write a hub and its decisions to a file."),
        Entry("import", "transfer", "Make a new hub from an exported one."),
        Entry("delete", "transfer", "Delete a hub and all that is stored for it."),
        Entry("bench", "bench", "Measure tables against search on a hub."),
        Entry("solve", "solve", "Solve a dispatching problem of the DISPLIB benchmark."),
    ),
}


@click.group(cls=Catalogue, tasks=TASKS, epilog="\b\nExample:\n  maeder demo")
@click.version_option(package_name="maeder")
def maeder() -> None:
    """Instant delay recovery for trains in a railway hub.

    Exit status: 0 done, even if the answer lists conflicts or has no safe plan; 1 if `check` finds conflicts or the
    system cannot be reached; 2 for bad input.
    """


def main() -> None:
    # As Ctrl-C, so that children are stopped and temporary files removed.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    run_command(maeder)
