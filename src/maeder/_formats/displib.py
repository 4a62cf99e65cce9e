"""Problems and solutions in the format of DISPLIB (Kloster, Luteberget, Mannino and Sartor, arXiv:2509.12254)."""

import json
import zlib
from collections import defaultdict
from typing import Annotated, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from maeder import _core
from maeder._formats.documents import parse_json, validated
from maeder._formats.text import FilePath, decode, read_bytes
from maeder._model import limits
from maeder._model.errors import Faults, InputError

Trains: TypeAlias = list[list[_core.DisplibOperation]]

_MOST_OPERATIONS = 1_000_000
_LONGEST_SECONDS = 2**35
_HIGHEST_COST = 2**58
_GZIP = b"\x1f\x8b"
_Whole = Annotated[int, Field(ge=0)]


class _Strict(BaseModel):
    """A misspelt bound would give a wrong solution, so no unknown field is passed over."""

    model_config = ConfigDict(strict=True, extra="forbid")


class _Use(_Strict):
    resource: str
    release_time: _Whole = 0


class _Operation(_Strict):
    start_lb: _Whole = 0
    start_ub: _Whole | None = None
    min_duration: _Whole = 0
    resources: list[_Use] = Field(default_factory=list)
    successors: list[_Whole] = Field(default_factory=list)


class _Term(_Strict):
    type: Literal["op_delay"]
    train: _Whole
    operation: _Whole
    threshold: _Whole = 0
    coeff: _Whole = 0
    increment: _Whole = 0


class _Problem(_Strict):
    trains: list[list[_Operation]]
    objective: list[_Term]


def read_problem(path: FilePath) -> Trains:
    """The file may be compressed with gzip. Raises InputError."""
    source, data = str(path), read_bytes(path)
    if data.startswith(_GZIP):
        data = _unzipped(data, source)
    return problem_from(parse_json(decode(data, source), source), source)


def problem_from(document: object, source: str) -> Trains:
    problem = validated(_Problem, document, source)
    _check(problem, source)
    terms = defaultdict(list)
    for term in problem.objective:
        terms[term.train, term.operation].append(
            (min(term.threshold, 2 * _LONGEST_SECONDS), term.coeff, term.increment)
        )
    numbers: dict[str, int] = {}

    def converted(operation: _Operation, place: tuple[int, int]) -> _core.DisplibOperation:
        releases: dict[int, int] = {}
        for use in operation.resources:
            number = numbers.setdefault(use.resource, len(numbers))
            releases[number] = max(releases.get(number, 0), use.release_time)
        latest = None if operation.start_ub is None or operation.start_ub > _LONGEST_SECONDS else operation.start_ub
        return _core.DisplibOperation(
            operation.start_lb,
            latest,
            operation.min_duration,
            list(releases.items()),
            operation.successors,
            terms.get(place, ()),
        )

    return [[converted(each, (i, j)) for j, each in enumerate(train)] for i, train in enumerate(problem.trains)]


def solution_json(cost: int, events: list[tuple[int, int, int]]) -> str:
    listed = [{"time": time, "train": train, "operation": operation} for time, train, operation in events]
    return json.dumps({"objective_value": cost, "events": listed}) + "\n"


def _unzipped(data: bytes, source: str) -> bytes:
    stream = zlib.decompressobj(wbits=31)
    try:
        data = stream.decompress(data, limits.LARGEST_FILE_BYTES)
    except zlib.error as error:
        raise InputError(f"{source}: is a damaged gzip file: {error}") from None
    if not stream.eof:
        raise InputError(f"{source}: is cut short, or holds more than {limits.LARGEST_FILE_BYTES // 2**20} MiB")
    return data


def _check(problem: _Problem, source: str) -> None:
    faults = Faults()
    for i, train in enumerate(problem.trains):
        if not train:
            faults.add(f"{source}: trains[{i}]", "has no operations")
        reached = {0}
        for j, operation in enumerate(train):
            with faults.at(f"{source}: trains[{i}][{j}]"):
                reached.update(operation.successors)
                _check_operation(operation, j, len(train), j in reached)
    for number, term in enumerate(problem.objective):
        if term.train >= len(problem.trains) or term.operation >= len(problem.trains[term.train]):
            faults.add(
                f"{source}: objective[{number}]", f"there is no operation {term.operation} of train {term.train}"
            )
    with faults.at(source):
        operations = [operation for train in problem.trains for operation in train]
        limits.require_at_most("operations", len(operations), _MOST_OPERATIONS)
        # No train need wait longer than it takes all of them to run one after the other.
        horizon = max((each.start_lb for each in operations), default=0) + sum(
            each.min_duration + max((use.release_time for use in each.resources), default=0) for each in operations
        )
        limits.require_at_most("seconds from the first to the last possible start", horizon, _LONGEST_SECONDS)
        highest = sum(term.coeff * (horizon + 1) + term.increment for term in problem.objective)
        limits.require_at_most("units of possible cost", highest, _HIGHEST_COST)
    faults.raise_any()


def _check_operation(operation: _Operation, number: int, count: int, is_reached: bool) -> None:
    for successor in operation.successors:
        if not number < successor < count:
            raise InputError(f"the successor {successor} is not a later operation of this train, which has {count}")
    if not operation.successors and number + 1 < count:
        raise InputError("it has no successors, but only a train's last operation is its exit")
    if not is_reached:
        raise InputError("no operation leads to it, but only a train's first operation is its entry")
