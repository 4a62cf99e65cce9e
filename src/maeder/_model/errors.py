"""The errors that maeder raises."""

from collections.abc import Iterator
from contextlib import contextmanager

_MOST_FAULTS_SHOWN = 50


class MaederError(Exception):
    """The base of all of maeder's errors."""


class InputError(MaederError, ValueError):
    """The input is wrong, and nothing was changed. The message shows the first 50 faults.

    Attributes:
        faults: A line for each cause, with its place where that is known.
    """

    def __init__(self, *faults: str) -> None:
        more = len(faults) - _MOST_FAULTS_SHOWN
        super().__init__("\n".join([*faults[:_MOST_FAULTS_SHOWN], *([f"and {more} more"] if more > 0 else [])]))
        self.faults = faults


class NotFoundError(InputError):
    """There is no such hub, train or part."""


class HubMovedError(MaederError):
    """The hub is no longer at the version given as `if_version`."""


class UnavailableError(MaederError):
    """The system could not be reached, or cannot serve the call now."""


class AccessError(MaederError):
    """The credential is missing, wrong, or does not give this right."""


class InputWarning(UserWarning):
    """The input was read, but something in it was not honoured or had to be assumed."""


class Faults:
    """Collects all that is wrong with an input, to be reported together."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, place: str, cause: str) -> None:
        self._lines.append(f"{place}: {cause}" if place else cause)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Notes an InputError of the block as a fault at this place, and goes on."""
        try:
            yield
        except InputError as error:
            for cause in error.faults:
                self.add(place, cause)

    def raise_any(self) -> None:
        if self._lines:
            raise InputError(*dict.fromkeys(self._lines))
