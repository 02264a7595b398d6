"""Excel's workbooks, which openpyxl opens. A sheet is then read as the CSV that it would save."""

import csv
import io
import warnings
from dataclasses import replace
from itertools import islice
from typing import Any

from gbsp.formats.checks import limits
from gbsp.formats.errors import FormatError, summary
from gbsp.formats.format import SHEET, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.parts import rank_of
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.reader import read_table
from gbsp.graph.conversions.columns import names_both_ends
from gbsp.graph.conversions.edge_list import EdgeList

_MOST_ROWS = 2**20
_ROWS_FOR_HEADER = 20


def read(source: Source, options: Options) -> EdgeList:
    try:
        import openpyxl
    except ImportError:
        raise ImportError("the xlsx format needs openpyxl: pip install openpyxl") from None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # Of styles that it passes over.
            book = openpyxl.load_workbook(source.seekable(), read_only=True, data_only=True)
            text = _as_csv(_chosen_sheet(book, source))
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file makes it trip on.
        raise FormatError(f"the workbook is cut off or damaged ({summary(error)})") from None
    sheet = Source(io.BytesIO(text.encode(errors="replace")))
    sheet.format, sheet.doubts = "csv", source.doubts
    return read_table(sheet, replace(options, separator=",", encoding="utf-8"))


def _chosen_sheet(book: Any, source: Source) -> Any:
    sheets, ranks = [], []
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Those that a file claims may be wrong, and vast.
        rows = filter(any, map(_texts, islice(sheet.values, _MOST_ROWS)))
        if top := list(islice(rows, _ROWS_FOR_HEADER)):
            sheets.append(sheet)
            ranks.append(0 if any(map(names_both_ends, top)) else rank_of(sheet.title))
    if not sheets:
        raise FormatError("the workbook is empty")
    return sheets[source.parts.choose("sheets", [sheet.title for sheet in sheets], ranks)]


def _as_csv(sheet: Any) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(sheet.values):
        if number == _MOST_ROWS:
            raise FormatError(f"a sheet has at most {_MOST_ROWS:,} rows")
        writer.writerow(_texts(row))
    return text.getvalue()


def _texts(row: tuple[Any, ...]) -> list[str]:
    used = max((at + 1 for at, value in enumerate(row) if value is not None), default=0)
    limits.check_columns(used)
    return ["" if value is None else str(value) for value in row[:used]]


_START = r"(?s)PK\x03\x04.{20,26}(\[Content_Types\]\.xml|_rels/|docProps/|xl/)"
FORMATS = [Format("xlsx", (".xlsx", ".xlsm"), read, None, SHEET, _START, zipped=True)]
