"""JSON documents: parsing, and validation whose faults name their path."""

import json
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from maeder._formats.text import warn
from maeder._model import limits
from maeder._model.errors import Faults, InputError
from maeder._model.names import fold, suggestion
from maeder._model.numbers import require_ungrouped

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

NOTES = ("name", "description", "comment", "$schema")
"""Fields for people and editors, which need no warning that they are not read."""

EMPTY: tuple[object, ...] = ([], {}, 0, False)
CLOSE = 0.8
"""How alike two names must be for one to count as a slip for the other."""


def parse_json(text: str, source: str = "") -> Any:
    prefix = f"{source}: " if source else ""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
        _require_shallow(document)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}" if source else f"column {error.colno}"
        raise InputError(f"{prefix}{place}: not valid JSON: {error.msg if text.strip() else 'it is empty'}") from None
    except RecursionError:
        raise InputError(f"{prefix}nested deeper than the limit of {limits.MOST_NESTING} levels") from None
    except ValueError as error:
        raise InputError(f"{prefix}{error}") from None
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for key, value in pairs:
            if fields[key] != value:
                raise ValueError(f"the field {key!r} is given twice, with different values")
    return fields


def _require_shallow(document: Any) -> None:
    level = [document]
    for _ in range(limits.MOST_NESTING + 1):
        containers = (
            item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list)
        )
        if not (level := [item for container in containers for item in container if isinstance(item, dict | list)]):
            return
    raise RecursionError


def as_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    if not isinstance(value, str):
        return value
    text = value.strip()
    require_ungrouped(text)
    return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text


def _as_name(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("must be a name or a number")
    return str(value).strip()


def _as_time(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("must be seconds, or a time in text")
    if isinstance(value, str):
        as_number(value)
    elif not abs(value) < 1e300:
        raise ValueError("must be a finite number")
    return value


Number = Annotated[float, BeforeValidator(as_number)]
Count = Annotated[int, BeforeValidator(as_number)]
Flag = Annotated[bool, BeforeValidator(lambda value: value.strip() if isinstance(value, str) else value)]
Name = Annotated[str, BeforeValidator(_as_name)]
Time = Annotated[float | str, BeforeValidator(_as_time)]
Several = Annotated[list[T], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
"""A list, or one item without its brackets."""


def field_key(name: str) -> str:
    return fold(name).replace("_", "").replace("-", "")


class Document(BaseModel):
    """Field names may be in camelCase or snake_case, as protobuf allows. A null or empty value counts as absent."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False, defer_build=True)
    meaningful_when_empty: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _spell_fields(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            raise ValueError("must be an object")
        known = cls.model_fields
        spelt: dict[str, Any] = {}
        for key, value in fields.items():
            if key not in known:
                key = next((name for name in known if field_key(name) == field_key(key)), key)
            if key in spelt and spelt[key] != value:
                raise ValueError(f"the field {key!r} is given twice, with different values")
            if value is not None and (value != "" or key in cls.meaningful_when_empty):
                spelt[key] = value
        return spelt

    def unread(self, harmless: Iterable[str] = ()) -> list[str]:
        """The fields that are neither read nor known to be harmless. An empty one counts only if it looks misspelt."""
        extra = [
            key
            for key, value in (self.model_extra or {}).items()
            if value not in EMPTY or suggestion(key, type(self).model_fields.keys() - self.model_fields_set, CLOSE)
        ]
        return [key for key in extra if field_key(key) not in map(field_key, harmless)] if extra else []


def validate(model: type[M], document: Any, faults: Faults, source: str, path: str = "") -> M | None:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        for fault in error.errors(include_url=False):
            steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
            if fault["type"] == "missing":
                cause = "is missing"
            elif fault["type"] == "extra_forbidden":
                cause = "is not a known field"
            elif fault["type"] == "model_type":
                cause = "must be an object"
            elif not isinstance(fault["input"], dict | list) and cause.startswith("must"):
                cause += f", not {ascii(fault['input'])[:60]}"
            faults.add(": ".join(filter(None, (source, (path + steps).lstrip(".")))), cause)
        return None


def validated(model: type[M], document: Any, source: str, path: str = "") -> M:
    """For a document without which reading cannot go on."""
    faults = Faults()
    found = validate(model, document, faults, source, path)
    faults.raise_any()
    assert found is not None
    return found


class Unhonoured:
    """Gathers the fields that could change a plan but are not read, to warn once of each."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._places: dict[str, list[str]] = {}

    def note(self, fields: Iterable[str], place: str) -> None:
        for field in fields:
            self._places.setdefault(field, []).append(place)

    def warn(self) -> None:
        for field, places in self._places.items():
            more = f" and {len(places) - 1} more" if len(places) > 1 else ""
            warn(f"{self._source}: {field!r} is not honoured ({places[0]}{more})")
