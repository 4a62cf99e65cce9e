"""The bridge from a GTFS-Realtime TripUpdates feed to events."""
