"""Instant delay recovery for trains in a railway hub.

These names, `maeder.sipp` and `maeder.v1` are public. All modules that begin with an underscore are private.
"""

from maeder._client import Client
from maeder._formats.layout_json import read_layout
from maeder._formats.plan_files import read_plan
from maeder._formats.timetables import read_timetable
from maeder._hub.events import Book, Cancel, Close, Delay, Gone, Halt, Reopen
from maeder._hub.hub import Hub, check
from maeder._model.answers import Change, Decision, HubView, Margin, Publication, Slack, StartTimeTable, TableRow
from maeder._model.clock import Calendar
from maeder._model.errors import (
    AccessError,
    HubMovedError,
    InputError,
    InputWarning,
    MaederError,
    NotFoundError,
    UnavailableError,
)
from maeder._model.event import Event
from maeder._model.layout import Layout, Part
from maeder._model.plans import Closure, Conflict, MovementPlan, Slip, Step, TrainPlan, Visit
from maeder._model.timetable import Movement, Timetable, Train

__all__ = [
    "AccessError",
    "Book",
    "Calendar",
    "Cancel",
    "Change",
    "Client",
    "Close",
    "Closure",
    "Conflict",
    "Decision",
    "Delay",
    "Event",
    "Gone",
    "Halt",
    "Hub",
    "HubMovedError",
    "HubView",
    "InputError",
    "InputWarning",
    "Layout",
    "MaederError",
    "Margin",
    "Movement",
    "MovementPlan",
    "NotFoundError",
    "Part",
    "Publication",
    "Reopen",
    "Slack",
    "Slip",
    "StartTimeTable",
    "Step",
    "TableRow",
    "Timetable",
    "Train",
    "TrainPlan",
    "UnavailableError",
    "Visit",
    "check",
    "read_layout",
    "read_plan",
    "read_timetable",
]
