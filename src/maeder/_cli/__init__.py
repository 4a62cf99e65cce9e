"""The `maeder` command."""
