"""What sheets and feeds share in linking arrivals to the departures that their units form."""
