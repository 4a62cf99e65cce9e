"""Charts of a hub, drawn with matplotlib."""
