"""Finding things by name as people write it."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache, partial

from maeder._model import limits
from maeder._model.errors import InputError, NotFoundError

_SUGGESTIONS_KEPT = 256


def fold(name: str) -> str:
    """Without letter case and spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def suggestion(name: str, names: Iterable[str], cutoff: float = 0.6) -> str:
    by_folded = {fold(known): known for known in names}
    near = difflib.get_close_matches(fold(name[: limits.LONGEST_NAME]), by_folded, n=3, cutoff=cutoff)
    return f"; did you mean {' or '.join(repr(by_folded[match]) for match in near)}?" if near else ""


class Names:
    """Numbers by name. Case and spaces do not matter, unless two names then collide."""

    def __init__(self, what: str, names: Iterable[str] = ()) -> None:
        self.what = what
        self.all: list[str] = []
        self.exact: dict[str, int] = {}
        self._folded: dict[str, list[int]] = {}
        # A reader tries each cell of a sheet as several things, and a suggestion takes milliseconds.
        self._suggestion = lru_cache(_SUGGESTIONS_KEPT)(partial(suggestion, names=self.all))
        for name in names:
            self.add(name)

    def add(self, name: str) -> None:
        self.exact[name] = len(self.all)
        self._folded.setdefault(fold(name), []).append(len(self.all))
        self.all.append(name)
        self._suggestion.cache_clear()

    def remove_last(self) -> None:
        name = self.all.pop()
        del self.exact[name]
        self._suggestion.cache_clear()
        self._folded[fold(name)].pop()
        if not self._folded[fold(name)]:
            del self._folded[fold(name)]

    def like(self, name: str) -> list[int]:
        return self._folded.get(fold(name), [])

    def number(self, name: str) -> int:
        if (number := self.exact.get(name)) is not None:
            return number
        matches = self.like(name)
        if len(matches) > 1:
            raise InputError(f"{name!r} could be {self.what} {' or '.join(repr(self.all[n]) for n in matches)}")
        if not matches:
            raise self.unknown(name)
        return matches[0]

    def exact_name(self, name: str) -> str:
        """The name as it is kept, however it was typed."""
        return self.all[self.number(name)]

    def unknown(self, name: str) -> NotFoundError:
        name = name[: limits.LONGEST_NAME]
        return NotFoundError(f"unknown {self.what} {name!r}{self._suggestion(name)}")


def natural_order(name: str) -> list[str]:
    """A sort key that puts track 9 before track 10."""
    return [piece.zfill(12) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]
