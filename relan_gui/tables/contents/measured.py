"""A column as measurements: what is left out, and what the user should know of the rest."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from relan_gui.errors import InputError
from relan_gui.tables.contents.cells import is_missing
from relan_gui.tables.contents.columns import distinct
from relan_gui.tables.contents.marks import Measured, is_gap, is_mark_word, suspects, without_flag
from relan_gui.tables.numbers import looks_numeric, parse_number

_EMPTY = "no value"
KEEP_ALL = "none"
MAY_BE_MARK = "may be a mark for no value"
_SOURCE = re.compile(
    r"stn|(?:station|stations|site|gauge|buoy|climate|sensor)(?: ?(?:id|no|nr|number|name|code))?"
    r"|param(?:eter)?(?: ?(?:cd|code|id|name))?|element|variable|quantity|channel"
)
_PLACE = re.compile(r"(?:lat|latitude|lon|long|longitude)(?: ?[(\[].*)?")
_MOST_NAMED = 6
# A column tells records apart if it accounts for this share of the dates that come more than once.
_EXPLAINED = 0.9
# Fewer repeats than this share of the rows are overlaps, or the hour that comes twice when clocks go back.
_POOLED_SHARE = 0.02


def plain_heading(heading: str) -> str:
    return heading.casefold().replace("_", " ").strip(" .#")


def cell_count(count: int) -> str:
    return f"{count:,} cell{'s' * (count != 1)}"


def shortlist(items: list[str]) -> str:
    return ", ".join(items[:_MOST_NAMED]) + (", …" if len(items) > _MOST_NAMED else "")


def typed(text: str) -> str:
    return f'"{text}"' if " " in text else text


def _mark_text(mark: float) -> str:
    return f"{mark:.15g}" if abs(mark) < 1e15 else f"{mark:.10g}"


def keeps_all(missing: Iterable[str | float]) -> bool:
    return any(str(mark).strip().casefold() == KEEP_ALL for mark in missing)


def measure(
    column: np.ndarray,
    raw: np.ndarray,
    read: Callable[[str, int], float],
    missing: Iterable[str | float],
    trace: float | None = None,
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
                notes.append(f"'{cell}' marks no value, and was left out: {cell_count(count)}.")
            else:
                warnings.append(
                    f"'{cell}' stands in place of a number, and was left out: {cell_count(count)}. If it goes with "
                    f"high or low values, the rest are biased. --missing={cell} confirms that it means no value."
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
        named = shortlist([f"{flag} ({count:,})" for flag, count in flags.items()])
        notes.append(f"Letters or signs beside numbers were taken as flags, and the numbers were kept: {named}.")
    values = raw.copy()

    def drop(mark: float, said: list[str], remark: str = "") -> None:
        if (mask := values == mark).any():
            left_out[f"marked {_mark_text(mark)}"] = mask
            values[mask], count = np.nan, cell_count(int(mask.sum()))
            said.append(f"{_mark_text(mark)} was left out as a mark for no value: {count}.{remark}")

    for text in filter(looks_numeric, given):
        try:
            drop(parse_number(text), notes)
        except InputError as error:
            raise InputError(error.cause, ("--missing",)) from None
    if trace is not None and (traces := values == trace).any():
        values[traces] = 0
        notes.append(f"By the legend, {trace:g} is a trace. It counts as 0: {cell_count(int(traces.sum()))}.")
    for mark, count, is_mark in [] if keeps_all(given) else list(suspects(values)):
        if is_mark:
            drop(mark, notes if count > 2 else warnings, f" If it is a true value, --missing={KEEP_ALL} keeps it.")
        else:
            warnings.append(
                f"{_mark_text(mark)} ({cell_count(count)}) was kept, but {MAY_BE_MARK}. "
                f"If so, leave it out with --missing={_mark_text(mark)}."
            )
    return Measured(values, left_out, raw, tuple(notes), tuple(warnings))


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
    named = [
        own
        for own in headings
        if _SOURCE.fullmatch(plain_heading(own)) or (len(seconds) and plain_heading(own) == "id")
    ]
    # Neither coordinate of a grid tells its points apart alone.
    named += [own for own in headings if pooled and _PLACE.fullmatch(plain_heading(own))]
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
                f"{twice} column {heading} has {len(cells)} values ({shortlist(cells)}), so different stations or "
                f"quantities seem to be pooled. Choose one, as with --where {typed(f'{heading}={cells[0]}')}."
            )
