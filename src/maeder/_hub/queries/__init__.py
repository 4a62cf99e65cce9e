"""Questions about a hub that change nothing."""
