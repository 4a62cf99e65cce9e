"""Writing a file in one step."""

from pathlib import Path

import pytest

from maeder import InputError
from maeder._formats.whole_files import write_whole


@pytest.mark.parametrize("name", ["missing/out", "file/out", "x" * 300, ""], ids=lambda name: name[:12])
def test_a_path_that_cannot_be_written_is_refused_and_leaves_nothing(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()

    with pytest.raises(InputError, match="cannot be written"):
        write_whole(Path(name), b"new")

    assert [path.name for path in tmp_path.iterdir()] == ["file"]
