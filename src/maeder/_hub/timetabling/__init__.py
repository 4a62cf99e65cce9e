"""Gives trains their first plans: placing calls, publishing a timetable, and merging another into it."""
