"""Reads tables as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.landscape.workbooks import Rows, worksheets
from agents_fear.text import WORKBOOK_MARKS, decode, is_code_page, read_bytes

SEPARATORS = ",;\t|"
TITLE_LINES = 50  # the header is looked for within these
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand times 1.234
SPACED = r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?"  # such as 1 234,5
FORMULA_GUARD = r"^'(?=[=+\-@'])"  # keeps a spreadsheet from computing
ZERO_DECIMALS = r"(?<=\d)[.,]0+$"
TABLES = ("sites", "links", "classes")
YES = ("yes", "y", "true", "t", "1")
NO = ("no", "n", "false", "f", "0")
LONGEST_CELL = 2**30  # a patch's outline is far longer than the csv module allows for
COMMENT = re.compile(r'(?m)^[ \t]*"?#(?!N/A).*')

NO_ROW = re.compile(r'|#.*|"?sep=.?"?')  # the last is Excel's note of the separator


class NoHeader(InputError):
    """No row holds a heading that was looked for."""


@dataclass(frozen=True)
class Sheet:
    """Cells are trimmed text. The index holds their lines in the file."""

    name: str
    cells: pd.DataFrame
    separator: str = ","
    letters_guessed: bool = False  # whether the file was in a code page, and not in Unicode
    other_sheets: tuple[str, ...] = ()  # of its workbook, which were not read
    comments: tuple[int, ...] = ()  # the lines below the header that were passed over
    row: str = "line"  # what a message calls one

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    @property
    def notes_on_other_sheets(self) -> list[str]:
        """Those that are named after a landscape's tables are plainly there for that."""
        others = [each for each in self.other_sheets if each.strip().lower() not in TABLES]
        return [f"Only {self.name} is used, and not {', '.join(others)}."] if others else []

    def place(self, row: int) -> str:
        return f"{self.name}, {self.row} {self.cells.index[row]}"

    def column(self, *names: str) -> str | None:
        """The first of these that it has, in any letter case."""
        return find_column(self.columns, names)

    def labels(self, column: str) -> np.ndarray:
        """Names, with 7.0 read as 7."""
        texts = self.cells[column].str.replace(f"{FORMULA_GUARD}|{ZERO_DECIMALS}", "", regex=True)
        blank = first_where(texts == "")
        if blank is not None:
            raise InputError(f"{self.place(blank)}: {column} is empty.")
        return np.asarray(texts.str.normalize("NFC"), object)  # macOS may save an accent apart

    def words(self, column: str) -> np.ndarray:
        """In small letters, with 1.0 read as 1."""
        texts = self.cells[column].str.lower().str.replace(ZERO_DECIMALS, "", regex=True)
        return np.asarray(texts, object)

    def flags(self, column: str) -> np.ndarray:
        """An empty cell means no."""
        words = self.words(column)
        bad = first_where(~np.isin(words, (*YES, *NO, "")))
        if bad is not None:
            raise InputError(f"{self.place(bad)}: {column} = '{words[bad]}' must be yes or no.")
        return np.isin(words, YES)

    def numbers(self, column: str) -> np.ndarray:
        texts = self.cells[column]
        try:
            values = np.array(texts.to_list(), dtype=float)
        except ValueError:
            values = self._local_numbers(column)
        bad = first_where(~np.isfinite(values))
        if bad is not None:
            raise InputError(f"{self.place(bad)}: {column} = '{texts.iloc[bad]}' is not a number.")
        if self.separator == ";":  # where the comma is the decimal mark, a point may group
            self._refuse_if_grouped(column, _containing(texts, "."))
        return values

    def _local_numbers(self, column: str) -> np.ndarray:
        """As a spreadsheet formats them in any country. What is no number becomes NaN."""
        texts = self.cells[column].str.normalize("NFKC").str.replace("\u2212", "-")
        texts = _without_grouping(texts.str.removeprefix("'"))
        commas = _containing(texts, ",")
        points = _containing(texts, ".")
        if self.separator != ";":
            self._refuse_if_grouped(column, commas)
        if len(commas) and len(points):
            raise InputError(
                f"{self.name}, line {points.index[0]}: {column} = {points.iloc[0]} has a point, "
                f"and line {commas.index[0]} has a comma. Use one decimal mark, and none for "
                "thousands."
            )
        return np.array([_number_or_nan(text) for text in texts.str.replace(",", ".")])

    def _refuse_if_grouped(self, column: str, texts: pd.Series) -> None:
        if len(texts) and texts.str.fullmatch(GROUPED).all():
            raise InputError(
                f"{self.name}, line {texts.index[0]}: {column} = {texts.iloc[0]} may hold a "
                "decimal mark or a mark for thousands. Drop the mark, or add a fourth decimal."
            )


def find_column(columns: Iterable[str], names: Iterable[str]) -> str | None:
    """The first name that is among the columns, if possible in the same letter case."""
    columns = list(columns)
    for name in names:
        matches = [column for column in columns if column.lower() == name]
        if matches:
            return name if name in matches else matches[0]
    return None


def find_labels(known: pd.Index, labels: np.ndarray) -> np.ndarray:
    """The place of each label, or -1. Letter case counts only if it tells two known ones apart."""
    places = np.asarray(known.get_indexer(labels))
    if (places < 0).any() and known.str.lower().is_unique:
        return np.asarray(known.str.lower().get_indexer(pd.Index(labels).str.lower()))
    return places


def first_where(condition: np.ndarray) -> int | None:
    rows = np.flatnonzero(condition)
    return int(rows[0]) if len(rows) else None


def _without_grouping(texts: pd.Series) -> pd.Series:
    """Drops the marks for thousands, where the column leaves no doubt that they are such."""
    texts = texts.mask(texts.str.fullmatch(SPACED), texts.str.replace(" ", ""))
    for group, decimal in (",.", ".,"):
        pattern = rf"[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{decimal}]\d+)?"
        is_grouped = texts.str.fullmatch(pattern)
        if len(_containing(texts[is_grouped], decimal)):
            return texts.mask(is_grouped, texts.str.replace(group, "", regex=False))
    return texts


def _containing(texts: pd.Series, mark: str) -> pd.Series:
    return texts[texts.str.contains(mark, regex=False)]


def _number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def read_sheet(source: object, name: str, keys: Sequence[str], comments: bool = False) -> Sheet:
    """From a CSV file, a workbook or a DataFrame. The header is the first row that holds one of
    `keys`. With `comments`, lines that begin with # are passed over. In a workbook, a sheet called
    `name` is tried first."""
    if isinstance(source, Path):
        return _from_file(source, name, keys, comments)
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, name)
    raise InputError(f"{name} must be a CSV file, a workbook or a DataFrame.")


def _from_frame(frame: pd.DataFrame, name: str) -> Sheet:
    header = [str(column).strip() for column in frame.columns]
    _check_distinct(name, header)
    lines = range(2, len(frame) + 2)
    return Sheet(name, frame.astype(str).fillna("").set_axis(lines).set_axis(header, axis=1))


def _from_file(path: Path, purpose: str, keys: Sequence[str], comments: bool) -> Sheet:
    raw = read_bytes(path)
    if raw.startswith(WORKBOOK_MARKS):
        book = worksheets(raw, path.name)
        titles = sorted(book, key=lambda title: title.strip().lower() != purpose)
        return _from_workbook({title: book[title] for title in titles}, path.name, keys, comments)
    text = decode(raw, path.name)
    remarks = _comment_lines(text.split("\n")) if comments else ()
    if remarks:
        text = COMMENT.sub("", text)
    searched = TITLE_LINES + len(remarks)
    for skipped, line in enumerate(text.split("\n", searched)[:searched]):
        for separator in SEPARATORS:
            if _is_header(line, separator, keys):
                sheet = _read_below(path.name, text, skipped, separator)
                below = tuple(each for each in remarks if each > skipped)
                return replace(sheet, letters_guessed=is_code_page(raw), comments=below)
    raise _no_header(path.name, keys)


def _from_workbook(
    book: Mapping[str, Rows], name: str, keys: Sequence[str], comments: bool
) -> Sheet:
    """From the first worksheet that has such a header."""
    for title, cells in book.items():
        remarks = _comment_lines([row[0] for row in cells]) if comments else ()
        rows = {line: row for line, row in enumerate(cells, 1) if any(row) and line not in remarks}
        for line in list(rows)[:TITLE_LINES]:
            header = rows.pop(line)
            if any(cell.lower() in keys for cell in header):
                others = tuple(each for each in book if each != title and book[each])
                sheet = _sheet_of(f"{name}, sheet {title}" if others else name, header, rows)
                below = tuple(each for each in remarks if each > line)
                return replace(sheet, other_sheets=others, comments=below)
    raise _no_header(name, keys)


def _comment_lines(lines: Sequence[str]) -> tuple[int, ...]:
    return tuple(number for number, line in enumerate(lines, 1) if COMMENT.match(line))


def _no_header(name: str, keys: Sequence[str]) -> NoHeader:
    return NoHeader(f"{name} needs a header with a column called {keys[0]}.")


def read_rows(path: Path) -> Sheet:
    """A table with no header. Its values may be set apart by spaces, and # starts a comment."""
    separator = ","
    raw = read_bytes(path)
    if raw.startswith(WORKBOOK_MARKS):
        pages = [rows for rows in worksheets(raw, path.name).values() if rows]
        if len(pages) > 1:
            raise InputError(f"{path.name} has several sheets, so the one to use needs a header.")
        rows = {line: row for page in pages for line, row in enumerate(page, 1) if any(row)}
    else:
        lines = enumerate(decode(raw, path.name).split("\n"), 1)
        texts = {n: line.strip() for n, line in lines if not NO_ROW.fullmatch(line.strip())}
        first = next(iter(texts.values()), "")
        separator = next((each for each in ";\t|," if each in first), " ")
        rows = {line: _split(text, separator) for line, text in texts.items()}
        rows = {line: row for line, row in rows.items() if any(row)}
    if not rows:
        raise InputError(f"{path.name} is empty.")
    width = max(place for place, cell in enumerate(next(iter(rows.values())), 1) if cell)
    rows = {line: _fitted(row, width, path.name, line) for line, row in rows.items()}
    header = [f"column {n + 1}" for n in range(width)]
    return replace(_sheet_of(path.name, header, rows), separator=separator)


def _split(line: str, separator: str) -> list[str]:
    line = line.removesuffix(" {}")  # as NetworkX ends an edge with no attributes
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _is_header(line: str, separator: str, keys: Sequence[str]) -> bool:
    if separator not in line and any(other in line for other in SEPARATORS):
        return False
    return any(cell.strip(" \"'").lower() in keys for cell in line.split(separator))


def _read_below(name: str, text: str, skipped: int, separator: str) -> Sheet:
    csv.field_size_limit(LONGEST_CELL)
    body = io.StringIO(text.split("\n", skipped)[-1])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=True)
    rows: dict[int, list[str]] = {}  # by line
    try:
        header = [cell.strip() for cell in next(reader)]
        for cells in reader:
            line = reader.line_num + skipped
            row = _fitted([cell.strip() for cell in cells], len(header), name, line)
            if any(row):
                rows[line] = row
    except csv.Error as problem:
        raise InputError(f"{name}, line {reader.line_num + skipped}: {problem}.") from None
    return replace(_sheet_of(name, header, rows), separator=separator)


def _sheet_of(name: str, header: list[str], rows: Mapping[int, list[str]]) -> Sheet:
    _check_distinct(name, header)
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)
    has_heading = [bool(heading) for heading in header]
    return Sheet(name, table.loc[:, has_heading])


def _fitted(row: list[str], width: int, name: str, line: int) -> list[str]:
    if any(row[width:]):
        raise InputError(
            f"{name}, line {line} has {len(row)} values under {width} headings. With decimal "
            "commas, separate values by semicolons."
        )
    return row[:width] + [""] * (width - len(row))


def _check_distinct(name: str, header: list[str]) -> None:
    for heading in header:
        if heading and header.count(heading) > 1:
            raise InputError(f"{name} has two columns called {heading}.")
