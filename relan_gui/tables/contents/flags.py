"""A column of flags on the measurements: which values it condemns, and which it makes doubtful."""

import re
from dataclasses import replace

import numpy as np

from relan_gui.tables.contents.columns import distinct
from relan_gui.tables.contents.marks import Measured
from relan_gui.tables.contents.measured import KEEP_ALL, cell_count, plain_heading, shortlist, typed

_FLAGS = re.compile(r"(?:.* )?(?:cd|flags?|sym|symbole?|quality(?: code)?|qualifiers?|qc)|q [a-z]{2}")
_BAD_WORDS = frozenset({"bad", "bad data", "bad_data", "invalid", "rejected", "erroneous"})
# Under a heading with QC, oceanographers write 1 for good and 4 for bad.
_GOOD_QC, _BAD_QC = "1", "4"
# The largest floods are often estimated, and the latest provisional.
_HARMLESS = re.compile(r"(?:[APe]|E|estimated|provisional|approved)(?:[:, ]+[APe])?", re.IGNORECASE)
_USGS_PEAKS, _HISTORIC = "peak cd", "7"
_RARE = 0.05
# In ranges of the values without the flag.
_BEYOND = 0.1


def is_flag_heading(heading: str) -> bool:
    return bool(_FLAGS.fullmatch(plain_heading(heading)))


def flag_heading(headings: tuple[str, ...], index: int, name: str) -> str | None:
    """The column named after the one at `index`, or else the next."""
    own = f" {plain_heading(name)} "
    named = (each for i, each in enumerate(headings) if i != index and own in f" {plain_heading(each)} ")
    return next(filter(is_flag_heading, (*named, *headings[index + 1 : index + 2])), None)


def codes_in(cell: str) -> list[str]:
    """Of a cell with several, such as "7,Bm" or "A:e"."""
    return re.split(r"\s*[,:;]\s*", cell)


def _leaving_out(heading: str, flag: str) -> str:
    return f"--where {typed(f'{heading}!={flag}')}"


def with_flags(found: Measured, heading: str, column: np.ndarray, keep_all: bool) -> Measured:
    rows = np.flatnonzero(~np.isnan(found.values))
    cells, codes = distinct(column[rows])
    if len(cells) < 2:
        return found
    values, left_out, notes, warnings = found.values.copy(), dict(found.left_out), [], []
    counts = np.bincount(codes)
    usual = int(counts.argmax())
    by_number = "qc" in plain_heading(heading).split() and cells[usual].removesuffix(".0") == _GOOD_QC
    kept = []
    for code, cell in enumerate(cells):
        if keep_all or not (cell.casefold() in _BAD_WORDS or (by_number and cell.removesuffix(".0") == _BAD_QC)):
            kept.append(code)
            continue
        left_out[f"flagged {cell}"] = mask = np.zeros(len(values), bool)
        mask[rows[codes == code]] = True
        values[mask] = np.nan
        notes.append(
            f"Values flagged bad ({cell} in '{heading}') were left out: {cell_count(int(counts[code]))}. "
            f"--missing={KEEP_ALL} keeps them."
        )
    if plain_heading(heading) == _USGS_PEAKS:
        if historic := sum(counts[code] for code in kept if _HISTORIC in codes_in(cells[code])):
            warnings.append(
                f"Historic peaks (code {_HISTORIC} in {heading}) count here as ordinary years: {historic}. They are "
                "known because they were large, so the fit is too high. For the gauged years alone, use "
                f"{_leaving_out(heading, _HISTORIC)}."
            )
    else:
        ordinary = found.values[rows[codes == usual]]
        low, high = ordinary.min() - _BEYOND * np.ptp(ordinary), ordinary.max() + _BEYOND * np.ptp(ordinary)
        outside = (values[rows] < low) | (values[rows] > high)
        for code in np.unique(codes[outside]).tolist():
            if cells[code] and counts[code] < _RARE * len(rows) and not _HARMLESS.fullmatch(cells[code]):
                warnings.append(
                    f"Values with the rare flag '{cells[code]}' in {heading} lie beyond the usual ones, and so govern "
                    f"the tail. If it marks a fault, leave them out with {_leaving_out(heading, cells[code])}."
                )
    if len(kept) > 1:
        named = shortlist([f"'{cells[code]}' ({counts[code]:,})" for code in kept if cells[code]])
        notes.append(f"Values flagged in '{heading}' were kept: {named}. --where chooses rows by their flag.")
    return replace(
        found, values=values, left_out=left_out, notes=(*found.notes, *notes), warnings=(*found.warnings, *warnings)
    )
