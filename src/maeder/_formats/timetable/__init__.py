"""Timetables and their rules, read from any form and written as JSON or CSV."""
