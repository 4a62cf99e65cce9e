"""Applies a file of events to a hub in files."""

from contextlib import ExitStack
from functools import partial

import click

from maeder._cli import options, wording
from maeder._cli.files import Files, file_options
from maeder._cli.output import say, say_json
from maeder._formats.events.event_files import read_events
from maeder._formats.plans.answer_json import decision_json
from maeder._hub.hub import Hub
from maeder._model.answers import Decision
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.policy import Policy


def _answer(hub: Hub, preview: bool, event: Event) -> Decision:
    hub._prepare_for(event)
    return hub.preview(event) if preview else hub.report(event)


@options.command("replay station/layout.json station/timetable.json station/events.jsonl")
@file_options()
@click.argument("events")
@options.window_option
@options.hub_policy_option
@click.option("--preview", is_flag=True, help="Answer each event, but commit nothing.")
@click.option("--engine", type=click.Choice(["table", "search"]), default="table", show_default=True)
@click.option("--live", is_flag=True, help="Go through a throwaway broker and the real services.")
@options.json_option
def replay(
    files: Files, events: str, window: float, policy: Policy, preview: bool, engine: str, live: bool, as_json: bool
) -> None:
    """Apply a JSON Lines file of events in order, and print each decision.

    An event that cannot be honoured gets the status "rejected", and those behind it go on.
    """
    calendar, version = files.timetable.calendar, 1
    entries = list(read_events(events, calendar, files.encoding))
    with ExitStack() as stack:
        if live:
            from maeder._cli.live_replay import live_answers  # NATS and gRPC are slow to import

            planning = engine == "table"
            answer = stack.enter_context(live_answers(files, preview, planning, window=window, policy=policy))
        else:
            hub = files.hub(window=window, policy=policy, engine=engine)
            answer = partial(_answer, hub, preview)
        for place, event in entries:
            try:
                if isinstance(event, InputError):
                    raise event
                decision = answer(event)
            except InputError as error:
                decision = Decision("rejected", version, reason=str(error))
            if decision.status == "rejected":
                decision.reason = f"{place}: {decision.reason}"
                decision.event = None if isinstance(event, InputError) else event
                decision.train = name if isinstance(name := getattr(event, "train", None), str) else None
            decision.committed_at = None  # a replay prints the same each time, also through a throwaway system
            version = decision.version
            if as_json:
                say_json(decision_json(decision, calendar))
            else:
                say(wording.decision_lines(decision, calendar, preview))
