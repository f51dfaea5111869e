"""Rows that sum up the measurements above them, and would pass for more of them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from relan_gui.tables.contents.columns import distinct, letters, texts_of

_SUMMARY = re.compile(
    r"(?:sample|arithmetic|overall|series|batch)?"
    r"(?:mean|average|avg|mittel(?:wert)?|durchschnitt|moyenne|m[eé]dia|promedio|gemiddelde?|medel(?:värde)?|median[ae]?"
    r"|st(?:d|andard)?dev(?:iation)?|std|sd|stabw|standardabweichung|standaard(?:afwijking|deviatie)|[ée]carttype"
    r"|desviaci[oó]n\w*|varian(?:ce|z)|cov|coeff?(?:icient)?(?:of)?var(?:iation)?|variationskoeffizient"
    r"|count|anzahl|char(?:acteristic|akteristischer?)\w*|designvalue|\d*(?:fractile|quantile|percentile)"
    r"|f(?:c[km]|y[km]|[tum]k)(?:is|cube|cyl)?)(?:value|strength|of\w+)?"
)
# These are names too, so the number must agree.
_EXTREMES = {"max": np.max, "maximum": np.max, "min": np.min, "minimum": np.min}
_LONGEST_SERIES, _FEWEST = 1000, 3


def _bare(label: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"[(\[].*", "", label).casefold())


def summary_row(labels: np.ndarray, values: np.ndarray) -> int | None:
    """The first row with a value that is labelled as a statistic. If all are, the label only says what they are."""
    if labels.dtype.kind == "f":
        return None
    rows = used = np.flatnonzero(~np.isnan(values))
    if labels.dtype.kind == "S" and len(labels) > _LONGEST_SERIES:
        rows = used[letters(labels)[used, 0] >= ord("A")]
    cells, codes = distinct(labels[rows])
    named = np.array([bool(_SUMMARY.fullmatch(_bare(cell))) for cell in cells], bool)[codes]
    for code, cell in enumerate(cells):
        if (extreme := _EXTREMES.get(_bare(cell))) and len(own := rows[codes == code]) == 1:
            above = values[used[used < own[0]]]
            named[codes == code] |= len(above) >= _FEWEST and values[own[0]] == extreme(above)
    return int(rows[named][0]) if 0 < named.sum() < len(used) else None


def summary_warnings(labels: np.ndarray, cells: np.ndarray, values: np.ndarray, lines: Sequence[int]) -> Iterator[str]:
    """Whatever its language, a summary is named unlike the rows above it, and equals a statistic of them."""
    used = np.flatnonzero(~np.isnan(values))
    if not _FEWEST < len(used) <= _LONGEST_SERIES:
        return
    names = texts_of(labels[used])
    numbered = [index for index, name in enumerate(names) if re.search(r"\d", name)]
    count = numbered[-1] + 1 if numbered else 0
    if len(numbered) < max(count, _FEWEST):
        return
    above = values[used[:count]]
    statistics = {"mean": above.mean(), "standard deviation": above.std(ddof=1), "sum": above.sum()}
    for row, name, cell in zip(used[count:], names[count:], texts_of(cells[used[count:]]), strict=True):
        rounding = 0.51 * 10.0 ** -len(re.split("[.,]", cell + ".")[1])
        for what in (what for what, value in statistics.items() if abs(value - values[row]) <= rounding):
            yield (
                f"{cell} on line {lines[row]}{f' ({name})' * bool(name)} equals the {what} of the rows above it, and "
                "was counted as one more value. If it is not one, delete that row."
            )
