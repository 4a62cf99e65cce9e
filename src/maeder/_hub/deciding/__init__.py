"""The path from an event to a decision."""
