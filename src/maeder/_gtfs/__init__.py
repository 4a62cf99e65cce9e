"""GTFS: a timetable from a static feed, and the bridge from a TripUpdates feed to events."""
