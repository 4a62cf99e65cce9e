"""Plans, decisions and other answers as JSON and CSV."""
