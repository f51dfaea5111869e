"""A column as measurements: what is left out, and what the user should know of the rest."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from relan_gui.errors import InputError
from relan_gui.tables.cells import is_missing
from relan_gui.tables.columns import distinct
from relan_gui.tables.marks import Measured, is_gap, is_mark_word, suspects, without_flag
from relan_gui.tables.numbers import looks_numeric, parse_number

_EMPTY = "no value"
_KEEP_ALL = "none"
_SOURCE = re.compile(
    r"stn|(?:station|stations|site|gauge|buoy|climate|sensor)(?: ?(?:id|no|nr|number|name|code))?"
    r"|param(?:eter)?(?: ?(?:cd|code|id|name))?|element|variable|quantity|channel"
)
_FLAGS = re.compile(r"(?:.* )?(?:cd|flags?|sym|symbole?|quality(?: code)?|qualifiers?|qc)|q [a-z]{2}")
_PLACE = re.compile(r"(?:lat|latitude|lon|long|longitude)(?: ?[(\[].*)?")
_MOST_NAMED = 6
# A column tells records apart if it accounts for this share of the dates that come more than once.
_EXPLAINED = 0.9
# Fewer repeats than this share of the rows are overlaps, or the hour that comes twice when clocks go back.
_POOLED_SHARE = 0.02


def _plain(heading: str) -> str:
    return heading.casefold().replace("_", " ").strip(" .#")


def _cells(count: int) -> str:
    return f"{count:,} cell{'s' * (count != 1)}"


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_MOST_NAMED]) + (", …" if len(items) > _MOST_NAMED else "")


def _typed(text: str) -> str:
    return f'"{text}"' if " " in text else text


def measure(
    column: np.ndarray, raw: np.ndarray, read: Callable[[str, int], float], missing: Iterable[str | float]
) -> Measured:
    """`raw` has the numbers read so far, and is filled in. `read` takes any other cell and its row, or raises."""
    given = [str(mark).strip() for mark in missing]
    words = {mark.casefold() for mark in given}
    left_out: dict[str, np.ndarray] = {}
    notes: list[str] = []
    warnings: list[str] = []
    rows = np.flatnonzero(np.isnan(raw))
    cells, codes = distinct(column[rows])
    firsts, counts = np.unique(codes, return_index=True, return_counts=True)[1:]
    numbers, empty = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    flags: dict[str, int] = {}

    def among(chosen: np.ndarray) -> np.ndarray:
        mask = np.zeros(len(raw), bool)
        mask[rows[chosen]] = True
        return mask

    for code, (cell, row, count) in enumerate(zip(cells, rows[firsts].tolist(), counts.tolist(), strict=True)):
        if is_missing(cell):
            empty[code] = True
        elif (cell.casefold() in words or is_mark_word(cell, count)) and not looks_numeric(cell):
            left_out[f"marked {cell}"] = among(codes == code)
            if cell.casefold() in words or is_gap(cell):
                notes.append(f"'{cell}' marks no value, and was left out: {_cells(count)}.")
            else:
                warnings.append(
                    f"'{cell}' stands in place of a number, and was left out: {_cells(count)}. If it goes with high "
                    f"or low values, the rest are biased. --missing={cell} confirms that it means no value."
                )
        elif flagged := without_flag(cell):
            numbers[code] = read(flagged[0], row)
            flags[flagged[1]] = flags.get(flagged[1], 0) + count
        else:
            numbers[code] = read(cell, row)
    raw[rows] = numbers[codes]
    if empty.any():
        left_out[_EMPTY] = among(empty[codes])
        notes.append(f"Cells without a value were skipped: {counts[empty].sum()}.")
    if flags:
        named = _listed([f"{flag} ({count:,})" for flag, count in flags.items()])
        notes.append(f"Letters or signs beside numbers were taken as flags, and the numbers were kept: {named}.")
    values = raw.copy()

    def drop(mark: float, said: list[str], remark: str = "") -> None:
        if (mask := values == mark).any():
            left_out[f"marked {mark:.10g}"] = mask
            values[mask] = np.nan
            said.append(f"{mark:.10g} was left out as a mark for no value: {_cells(int(mask.sum()))}.{remark}")

    for text in filter(looks_numeric, given):
        try:
            drop(parse_number(text), notes)
        except InputError as error:
            raise InputError(error.cause, ("--missing",)) from None
    for mark, count, is_mark in [] if _KEEP_ALL in words else list(suspects(values)):
        if is_mark:
            drop(mark, notes if count > 2 else warnings, f" If it is a true value, --missing={_KEEP_ALL} keeps it.")
        else:
            warnings.append(
                f"{mark:.10g} ({_cells(count)}) was kept, but may be a mark for no value. "
                f"If so, leave it out with --missing={mark:.10g}."
            )
    return Measured(values, left_out, raw, tuple(notes), tuple(warnings))


def flag_notes(heading: str, column: np.ndarray) -> Iterator[str]:
    """For the column next to the values, if it holds their flags."""
    if _FLAGS.fullmatch(_plain(heading)):
        cells, codes = distinct(column)
        if len(cells) > 1:
            named = [f"'{cell}' ({count:,})" for cell, count in zip(cells, np.bincount(codes), strict=True) if cell]
            yield f"Values flagged in '{heading}' were all kept: {_listed(named)}. --where chooses rows by their flag."


def _repeats(keys: np.ndarray) -> int:
    ordered = np.sort(keys)
    return int((ordered[1:] == ordered[:-1]).sum())


def pooling_warnings(
    headings: list[str], column: Callable[[str], np.ndarray], dates: np.ndarray | None
) -> Iterator[str]:
    """Name the columns, among `headings`, that show several stations or quantities in the rows used."""
    seconds = np.zeros(0, np.int64) if dates is None else dates.astype(np.int64)
    repeats = _repeats(seconds)
    pooled = repeats > max(_POOLED_SHARE * len(seconds), 2)
    named = [own for own in headings if _SOURCE.fullmatch(_plain(own)) or (len(seconds) and _plain(own) == "id")]
    # Neither coordinate of a grid tells its points apart alone.
    named += [own for own in headings if pooled and _PLACE.fullmatch(_plain(own))]
    found: list[np.ndarray] = []
    for heading in named + [own for own in headings if pooled and own not in named]:
        if found and heading not in named:
            return
        cells, codes = distinct(column(heading))
        if not 1 < len(cells) <= len(codes) // 3 or any(np.array_equal(codes, other) for other in found):
            continue
        # A key has no more values than the records that it tells apart; a measurement has many.
        explains = pooled and _repeats(seconds * len(cells) + codes) <= (1 - _EXPLAINED) * repeats
        if heading in named or (explains and len(cells) <= 2 * np.unique(seconds, return_counts=True)[1].max()):
            found.append(codes)
            twice = "Dates come more than once, and the" if pooled else "The"
            yield (
                f"{twice} column {heading} has {len(cells)} values ({_listed(cells)}), so different stations or "
                f"quantities seem to be pooled. Choose one, as with --where {_typed(f'{heading}={cells[0]}')}."
            )
