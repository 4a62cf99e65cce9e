"""Answers that are kept while what they were worked out from stays the same."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    def __init__(self) -> None:
        self._revision: Hashable = None
        self._answers: dict[Hashable, Any] = {}

    def get(self, revision: Hashable, question: Hashable, work: Callable[[], T]) -> T:
        """Another revision drops all answers."""
        if revision != self._revision:
            self._revision, self._answers = revision, {}
        if question not in self._answers:
            self._answers[question] = work()
        answer: T = self._answers[question]
        return answer
