"""Builds another commit of this repository, so that it can be measured beside the checkout."""

import subprocess
import sys
from functools import cache
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent


@cache
def python_of(commit: str) -> str:
    """The Python in which that commit is installed. A build is kept for the next time."""
    git = ["git", "-C", REPOSITORY]
    commit = subprocess.run(
        [*git, "rev-parse", "--short", commit], check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    folder = REPOSITORY / "build" / commit.strip()
    python, done = folder / ".venv" / "bin" / "python", folder / "installed"
    if not done.exists():
        print(f"building {folder.name} in {folder}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run([*git, "archive", folder.name], check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        subprocess.run([sys.executable, "-m", "venv", folder / ".venv"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", folder], check=True, stdout=sys.stderr)
        done.touch()
    return str(python)
