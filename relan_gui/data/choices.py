"""What to take from a table and how to fit it: one field for each option of `relan fit`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from relan_gui.errors import InputError


@dataclass(frozen=True, kw_only=True)
class FitChoices:
    """`annual_maxima`, `time` and `seasonal` name a column of dates. `separation` is in hours."""

    column: str | None = None
    distribution: str | None = None
    missing: tuple[str, ...] = ()
    # A heading that ends in "!" asks for the rows without that value.
    where: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    annual_maxima: str | None = None
    year_starts: int = 1
    keep_incomplete: bool = False
    peaks: float | None = None
    time: str | None = None
    separation: float | None = None
    censored: str | None = None
    zeros: bool = False
    seasonal: str | None = None
    uncertainty: bool = False
    annex_d: bool = False
    known_cov: float | None = None

    @property
    def date_column(self) -> str | None:
        return self.annual_maxima or self.seasonal or self.time

    @property
    def run_outs(self) -> tuple[str, str | None]:
        """The column, and the mark of a run-out if it was given as COLUMN=MARK."""
        heading, equals, mark = (self.censored or "").partition("=")
        # "Stopped (1=yes)" is a heading.
        return (heading.strip(), mark.strip()) if equals and not {*"()[]"} & {*mark} else (self.censored or "", None)

    def check(self) -> None:
        """Refuse options that contradict each other, or that would be ignored."""
        has_peaks = self.peaks is not None
        extracts = {"--annual-maxima": self.annual_maxima, "--peaks": has_peaks, "--seasonal": self.seasonal}
        if len(given := [flag for flag, value in extracts.items() if value]) > 1:
            raise InputError(f"{given[0]} cannot be used with {given[1]}. Choose one.")
        if self.year_starts not in range(1, 13):
            raise InputError(f"--year-starts is a month from 1 to 12, not {self.year_starts}.")
        if (self.keep_incomplete or self.year_starts != 1) and not self.annual_maxima:
            raise InputError("--keep-incomplete and --year-starts need --annual-maxima DATE_COLUMN.")
        if self.day_first is not None and not self.date_column:
            raise InputError("--day-first and --month-first need --annual-maxima, --time or --seasonal.")
        if self.known_cov is not None and not self.annex_d:
            raise InputError("--known-cov needs --annex-d.")
        if self.separation is not None and not has_peaks:
            raise InputError("--separation needs --peaks THRESHOLD.")
        if self.peaks is not None and not math.isfinite(self.peaks):
            raise InputError("The threshold (--peaks) must be a finite number.")
        if has_peaks and not self.time:
            raise InputError("--peaks needs the column of dates: --time COLUMN.")
        if has_peaks and self.separation is None:
            raise InputError(
                "--peaks needs --separation HOURS: values above the threshold that are closer than this belong to "
                "one storm. Give about the length of a storm or flood, such as 72."
            )
        if self.separation is not None and not 0 <= self.separation < math.inf:
            raise InputError(f"--separation is a number of hours, 0 or more, not {self.separation:g}.")


def conditions(texts: Iterable[str]) -> dict[str, str | tuple[str, ...]]:
    """{"Param": "1", "QC!": ("3", "4")} from ["Param=1", "QC!=3", "QC!=4"]."""
    found: dict[str, str | tuple[str, ...]] = {}
    for text in texts:
        heading, equals, value = (part.strip() for part in text.partition("="))
        if not (heading and equals):
            raise InputError(f"--where takes COLUMN=VALUE, such as Param=1, not '{text}'.")
        if heading.endswith("!"):
            found[heading] = (*found.get(heading, ()), value)
        elif found.setdefault(heading, value) != value:
            raise InputError(f"--where asks for two values of '{heading}', and no row can have both. Choose one.")
    return found
