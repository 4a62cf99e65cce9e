"""Says where trains may enter and leave, for a layout does not tell an open end from a buffer stop."""

from maeder._cli.output import note
from maeder._model.layout import Layout, open_sides


def note_open_ends(layout: Layout) -> None:
    if ends := [part.name for part in layout.parts if any(open_sides(part))]:
        note(f"ends taken as open: {', '.join(ends)}; a track that allows parking or reversing ends at a buffer stop")
