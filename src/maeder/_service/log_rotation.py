"""Bounds a log that another process is appending to."""

import shutil
from pathlib import Path

MOST_BYTES = 10 * 2**20
OLD_LOGS_KEPT = 3


def rotate_if_full(log: Path) -> None:
    """Copies and empties the file, since its writer holds it open. A pipe instead could make the writer wait."""
    if not log.exists() or log.stat().st_size < MOST_BYTES:
        return
    copy = log.with_name(f".{log.name}.copy")
    try:
        with log.open("r+b") as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
            target.flush()
            source.truncate(0)
    except OSError:
        copy.unlink(missing_ok=True)
        raise
    old = [log.with_name(f"{log.name}.{age}") for age in range(1, OLD_LOGS_KEPT + 1)]
    for newer, older in reversed(list(zip([copy, *old], old, strict=False))):
        if newer.exists():
            newer.replace(older)
