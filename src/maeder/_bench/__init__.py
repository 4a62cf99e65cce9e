"""Generated hubs and timetables, and measurements on them."""
