"""Flags that several commands take."""

import math
from collections.abc import Callable
from typing import Any

import click

from maeder._model.clock import parse_duration
from maeder._model.errors import InputError
from maeder._model.policy import DEFAULT_POLICY, POLICIES
from maeder._service.command_line import setting
from maeder._wire.addresses import DEFAULT_HUB, hub_name


def command(*examples: str, name: str | None = None, **settings: Any) -> Callable[[Callable[..., Any]], click.Command]:
    lines = "\n".join(f"  maeder {example}" for example in examples)
    return click.command(name, epilog=f"\b\nExample{'s' * (len(examples) > 1)}:\n{lines}", **settings)


def window_in(context: click.Context, parameter: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        return math.inf if text.strip().lower() == "all" else parse_duration(text)
    except InputError as error:
        raise click.BadParameter(f"{error}, or all") from None


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text for people.")
hub_option = setting("--hub", default=DEFAULT_HUB, metavar="NAME", callback=lambda _, __, name: hub_name(name))
window_option = click.option(
    "--window",
    default="2h",
    show_default=True,
    metavar="SECONDS|all",
    callback=window_in,
    help="How much delay the tables cover.",
)
POLICY_HELP = (
    "Change only the late train; change others where it cannot be saved alone; or seek the least delay over all trains."
)
hub_policy_option = click.option(
    "--policy", type=click.Choice(POLICIES), default=DEFAULT_POLICY, show_default=True, help=POLICY_HELP
)
event_policy_option = click.option(
    "--policy", type=click.Choice(POLICIES), help=f"{POLICY_HELP} [default: as set for the hub]"
)
open_end_option = click.option(
    "--open-end", "open_ends", multiple=True, metavar="TRACK", help="A track whose free end opens to the outside."
)
if_version_option = click.option(
    "--if-version", type=click.IntRange(0, 2**63), metavar="N", help="Commit only if the hub is still at version N."
)
seed_option = click.option("--seed", type=int, default=1, show_default=True)
