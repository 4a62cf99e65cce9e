"""Timetables as people keep them, in CSV or a workbook."""
