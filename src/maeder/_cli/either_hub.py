"""For the commands that work on files and on a running hub alike."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from maeder._cli.files import Files
from maeder._client import Client
from maeder._hub.hub import Hub
from maeder._model.errors import Faults, InputError
from maeder._remote import Remote


@contextmanager
def either_hub(files: Files | None, remote: Remote, **settings: Any) -> Iterator[Hub | Client]:
    """The hub in the files if there are any, else the running one."""
    if files is not None:
        yield files.hub(**settings)
    else:
        with remote.client() as client:
            yield client


def apply_events(hub: Hub | Client, path: str, encoding: str | None) -> None:
    from maeder._formats.events.event_files import read_events  # pydantic is slow to import

    faults = Faults()
    for place, event in read_events(path, hub.calendar, encoding):
        with faults.at(place):
            if isinstance(event, InputError):
                raise event
            hub.report(event)
    faults.raise_any()
