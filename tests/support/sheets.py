"""Rows as CSV text and as workbooks."""

import csv
import io
from datetime import time

import openpyxl


def text(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n", **dialect).writerows(rows)
    return buffer.getvalue()


def workbook(time_format="h:mm:ss", /, **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for cell in (cell for row in page.iter_rows() for cell in row if isinstance(cell.value, time)):
            cell.number_format = time_format
    book.save(data)
    return data.getvalue()
