"""Publishes a hub to a running system."""

from dataclasses import asdict

import click

from maeder._cli import options, wording
from maeder._cli.files import Files, file_options
from maeder._cli.open_ends import note_open_ends
from maeder._cli.output import note, say, say_json, working
from maeder._cli.remote import remote_options
from maeder._model.policy import DEFAULT_POLICY, POLICIES, Policy
from maeder._remote import Remote
from maeder._wire.answers import decode_view


@options.command("publish station/layout.json station/timetable.json")
@file_options()
@click.option(
    "--window",
    metavar="SECONDS|all",
    callback=options.window_in,
    help="How much delay the tables cover. [default: as the hub has it, else 2h]",
)
@click.option(
    "--policy",
    type=click.Choice(POLICIES),
    help=f"{options.POLICY_HELP} [default: as the hub has it, else {DEFAULT_POLICY}]",
)
@click.option("--merge", is_flag=True, help="Add to the hub's timetable or amend it, and keep what has happened.")
@click.option("--replace", is_flag=True, help="Replace a hub that has decided something, and drop all that it knows.")
@click.option(
    "--accept-proposals", is_flag=True, help="Commit the better plans that the planner finds between reports."
)
@options.if_version_option
@remote_options
@options.json_option
def publish(
    files: Files,
    window: float | None,
    policy: Policy | None,
    merge: bool,
    replace: bool,
    accept_proposals: bool,
    if_version: int | None,
    remote: Remote,
    as_json: bool,
) -> None:
    """Publish a hub to a running system. One that has decided anything needs --merge or --replace."""
    note_open_ends(files.layout)
    count = len(files.timetable.trains)
    with remote.client(timeout=600) as client, working(f"Publishing {count} trains"):
        done = client.publish(
            files.layout,
            files.timetable,
            routes=files.routes,
            window=window,
            policy=policy,
            if_version=if_version,
            merge=merge,
            replace=replace,
            accept_proposals=accept_proposals,
        )
        summary = decode_view(client._summary().hub)
    version, slips = done.version, done.slips
    if as_json:
        fields = {"hub": remote.hub, "version": version, "trains": count, "slips": [asdict(slip) for slip in slips]}
        say_json(fields | ({"bounded_trains": done.bounded_trains} if done.bounded_trains else {}))
    else:
        say([f"hub {remote.hub}: {'merged' if merge else 'published'} {count} trains as version {version}"])
        say(wording.slip_lines(slips, summary.timetable.calendar))
    if policy is None and summary.policy != DEFAULT_POLICY:
        note(f"the hub keeps its policy, {summary.policy}")
    for line in wording.bound_lines(done.bounded_trains):
        note(line)
