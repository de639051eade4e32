"""Reads the cells of an Excel or OpenDocument workbook as text."""

import io

from agents_fear.errors import InputError

Rows = list[list[str]]


def worksheets(raw: bytes, name: str) -> dict[str, Rows]:
    """By their names. Numbers and dates are spelt as Python spells them, whatever their format."""
    try:
        from python_calamine import CalamineError, CalamineWorkbook
    except ImportError:
        raise InputError(
            f"{name} is a workbook. Save it as CSV, or pip install python-calamine."
        ) from None
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        cells = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except CalamineError as problem:
        message = f"{name} is a workbook or an archive that cannot be read ({problem})."
        raise InputError(message) from None
    return {title: [[_text(cell) for cell in row] for row in rows] for title, rows in cells.items()}


def _text(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()
