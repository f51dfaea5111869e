"""A document in the format that a file's suffix names."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from relan_gui.errors import InputError, suggestion
from relan_gui.reports.document import Document, Table
from relan_gui.reports.formats.html import document_html
from relan_gui.reports.formats.json_data import strict
from relan_gui.reports.formats.plain import plain_text
from relan_gui.reports.formats.spreadsheets import csv_bytes, xlsx_bytes
from relan_gui.reports.formats.svg import svg

EXPORT_SUFFIXES = (".txt", ".pdf", ".html", ".csv", ".xlsx", ".json", ".svg", ".png")


def format_of(path: Path) -> str:
    """The suffix, if such a file can be written there."""
    suffix = path.suffix.casefold()
    if suffix not in EXPORT_SUFFIXES:
        raise InputError(
            f"'{suffix}' is not a format that can be written.{suggestion(suffix, EXPORT_SUFFIXES)}", file=str(path)
        )
    if not path.parent.is_dir():
        raise InputError("its folder does not exist.", file=str(path))
    return suffix


def printing() -> ModuleType:
    try:
        from relan_gui.reports.formats import pdf_and_png
    except ImportError as error:
        raise InputError(
            f"PDF and PNG need Qt's system libraries ({error}). Install them, or write HTML or SVG."
        ) from None
    return pdf_and_png


def document_file(
    document: Document, path: Path, data: Mapping[str, Any] | None = None, more_sheets: Sequence[Table] = ()
) -> bytes | str:
    """`data` is its JSON. CSV has the first table, and a picture the first plot."""
    suffix = format_of(path)
    if suffix == ".json":
        return json.dumps(strict(data or {}), indent=2)
    if suffix == ".txt":
        return plain_text(document)
    if suffix == ".html":
        return document_html(document)
    if suffix == ".pdf":
        return printing().document_pdf(document)
    if suffix == ".xlsx":
        rows = [("Title", document.title), *document.headline, ("Verdict", document.verdict), *document.settings]
        rows += [("Warning", text) for text in document.warnings]
        return xlsx_bytes([Table.of_rows("Result", ("Item", "Value"), rows), *document.tables, *more_sheets])
    if not (document.tables if suffix == ".csv" else document.plots):
        raise InputError(f"this result has no {'table' if suffix == '.csv' else 'plot'}.")
    if suffix == ".csv":
        return csv_bytes(document.tables[0])
    return svg(document.plots[0]) if suffix == ".svg" else printing().png_bytes(document.plots[0])
