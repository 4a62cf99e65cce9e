"""Numbers as people write them."""

import re

from maeder._model.errors import InputError

_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2})([.,])(\d{3})")


def require_ungrouped(text: str, marks: str = ",") -> None:
    """Refuses a number in which one of these marks could set off either decimals or thousands."""
    if (match := _GROUPED.fullmatch(text)) and match[2] in marks:
        whole, _, rest = match.groups()
        decimal = f"{whole}.{rest}{'0' * ('.' in marks)}"
        raise InputError(f"{text!r} could be a decimal or thousands; write {decimal} or {whole}{rest}")
