"""Every field of the Data page, and the command's flags that it stands for."""

import calendar
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Field:
    """`none` is the entry, or the grey text, that stands for no choice. `flags` are the command's words for it."""

    label: str
    kind: Literal["list", "text", "list or text", "tick"]
    help: str
    none: str = ""
    flags: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    default: str = ""


FIELDS = {
    "sheet": Field("Sheet", "list", "The workbook's sheet.", "Automatic", ("--sheet",)),
    "column": Field("Column", "list", "The measured values.", flags=("--column",)),
    "load": Field("Load", "list", "The force, moment or stress whose history is taken.", flags=("--column",)),
    "first": Field("First", "list or text", "Such as the wave height: a column, or the name of a matrix's axis."),
    "second": Field("Second, given it", "list or text", "Such as the period. Its law will depend on the first."),
    "x": Field("First variable", "list", "Such as the wave height.", flags=("--variables",)),
    "y": Field("Second variable", "list", "Such as the period."),
    "count": Field("Counts in", "list", "The column that counts each class.", "Automatic", ("--count",)),
    "dates": Field(
        "Dates in",
        "list",
        "For a date that is split over several columns, the first of them.",
        "None",
        ("--annual-maxima", "--time"),
    ),
    "order": Field(
        "Dates are",
        "list",
        "Whether 03/04 is in April or in March.",
        "As the file shows",
        ("--day-first or --month-first", "--day-first", "--month-first"),
        ("Day first", "Month first"),
    ),
    "decimal": Field(
        "Decimal mark",
        "list",
        "Whether 1.234 is about one or a thousand.",
        "As the file shows",
        ("--decimal",),
        ("Point", "Comma"),
    ),
    "time": Field("Times in", "list", "The column of times, in seconds or as dates.", "Automatic", ("--time",)),
    "time_step": Field("Time step [s]", "text", "For a history without times.", "From the times", ("--time-step",)),
    "skip": Field("Skip first [s]", "text", "The start-up of a simulation, to be left out.", "0", ("--skip",)),
    "where": Field(
        "Only rows with",
        "list or text",
        "One station or quantity of several, such as Param=1, or all but some, such as QC!=4. Put ; between several.",
        "All rows",
        ("--where",),
    ),
    "missing": Field(
        "No value is",
        "text",
        "A number or text that marks a missing value, such as -999. Put ; between several.",
        "Automatic",
        ("--missing",),
    ),
    "year_starts": Field(
        "Years start in",
        "list",
        "Choose a calm month, so that no season of storms or floods is cut in two. A year is named by its end.",
        flags=("--year-starts",),
        options=tuple(calendar.month_name[1:]),
    ),
    "keep_incomplete": Field(
        "Keep incomplete years", "tick", "Their maxima may be too low.", flags=("--keep-incomplete",)
    ),
    "threshold": Field("Threshold", "text", "In the column's unit.", "Automatic", ("--peaks",)),
    "separation": Field(
        "Hours apart", "text", "Peaks closer than this belong to one storm.", flags=("--separation",), default="72"
    ),
    "censored": Field(
        "Run-outs in",
        "list",
        "Where this column is true, or has this mark, the value is only a lower bound.",
        "None",
        ("--censored",),
    ),
    "zeros": Field("Zeros are calms", "tick", "The law is fitted to the other values.", flags=("--zeros",)),
    "seasonal": Field(
        "Follow the seasons", "tick", "The statistics become formulas of the time t, in years.", flags=("--seasonal",)
    ),
    "known_cov": Field(
        "Known c.o.v.", "text", "From earlier tests, such as 0.12 or 12 %.", "Unknown", ("--known-cov",)
    ),
    "law": Field(
        "Law",
        "list",
        "The tab Ranking compares them.",
        "Automatic",
        ("--distribution",),
        # Until a fit has ranked those that suit the values.
        ("normal", "lognormal", "gumbel", "weibull", "gamma", "frechet", "exponential"),
    ),
    "test_law": Field("Law", "list", "Annex D has these two.", options=("lognormal", "normal")),
    "second_law": Field(
        "Law of the second",
        "list",
        "The best has the lowest AIC.",
        "The best",
        options=("lognormal", "normal", "weibull"),
    ),
    "uncertainty": Field(
        "Statistical uncertainty",
        "tick",
        "The law's parameters become variables too, so that few values give a lower β than many.",
        flags=("--uncertainty",),
    ),
    "years": Field("Contour, years", "text", "The contour's return period.", flags=("--years",), default="50"),
    "states": Field(
        "States a year",
        "text",
        "2922 for sea states of three hours, 8766 for one hour, 52596 for ten minutes.",
        "2922: three hours each",
        ("--states",),
    ),
    "method": Field(
        "Contour by", "list", "ISORM's is wider, and on the safe side.", flags=("--method",), options=("IFORM", "ISORM")
    ),
    "wind_scale": Field(
        "Wind's scale",
        "text",
        "Of the Weibull law of the mean wind speed, about 1.13 times its mean. The law then weights the simulations.",
        "Listed weights",
        ("--weibull",),
    ),
    "wind_shape": Field("Wind's shape", "text", "2 gives the Rayleigh law.", default="2"),
    "wind": Field("Wind speeds in", "list", "The list's column of mean speeds.", "Automatic", ("--wind",)),
    "slope": Field(
        "Slope m", "text", "Of the S–N curve: 3 or 4 for steel, 10 for glass fibre.", flags=("--slope",), default="4"
    ),
    "cycles": Field("For cycles", "text", "How many the equivalent range stands for.", "One a second", ("--cycles",)),
    "curve": Field("Damage on an S–N curve", "tick", "Miner's sum, and a limit state with β over the years."),
    "log_a": Field(
        "log a", "text", "The design curve is log N = log a − m·log S, with S in MPa.", "Such as 12.164", ("--log-a",)
    ),
    "slope2": Field("Second slope", "text", "For the small ranges, beyond the knee.", "None", ("--slope2",)),
    "knee": Field("Knee at cycles", "text", "Where the slope changes.", "1e7", ("--knee",)),
    "stress_factor": Field(
        "MPa per unit",
        "text",
        "The stress at the detail for one unit of the load, with any concentration factor.",
        "It is a stress",
        ("--stress-factor",),
    ),
    "life": Field("Life [years]", "text", "The cycles are scaled to this time.", flags=("--years",), default="20"),
    "extreme": Field("Once in years", "text", "The return period.", flags=("--extreme",), default="50"),
    "lowest": Field("Take the troughs", "tick", "For a load that is worst when negative.", flags=("--lowest",)),
    "first_name": Field("First as", "list or text", "A new name, or a variable whose law is to be replaced."),
    "second_name": Field("Second as", "list or text", "A new name, or a variable whose law is to be replaced."),
    "unit": Field("Its unit", "text", "That of the file's values, such as m3/s.", "The file gives none"),
    "name": Field("As variable", "list or text", "A new name, or a variable whose law is to be replaced."),
}
# These mean nothing for another file. The others are the user's own, and stay.
OF_THE_FILE = (
    *("order", "decimal", "where", "missing", "keep_incomplete", "threshold", "zeros", "seasonal", "known_cov"),
    *("time_step", "skip", "lowest", "stress_factor", "states", "first_name", "second_name"),
)
_LABELS = {flag: field.label for field in reversed(FIELDS.values()) for flag in field.flags}
_FLAG = re.compile(
    rf"(?P<bracket>\()?(?P<flag>{'|'.join(sorted(_LABELS, key=len, reverse=True))})(?![\w-])"
    # Then a placeholder in capitals, or a value.
    r"""(?: (?:DATE_)?(?:COLUMN|HOURS|THRESHOLD|NAME|[NV])\b(?!=)"""
    r"""|(?:=| (?=-?\d|"|[^\s=]+=))(?P<value>"[^"]*"|[^\s)]*[^\s.,;:)]))?"""
)


def naming_fields(text: str, keys: Collection[str] = ()) -> str:
    """A message, with fields in place of the command's flags. Where two share a flag, the one in `keys` is meant."""
    labels = _LABELS | {flag: FIELDS[key].label for key in keys for flag in FIELDS[key].flags}

    def field(found: re.Match[str]) -> str:
        label, value = f"“{labels[found['flag']]}”", (found["value"] or "").strip('"')
        if value:
            value = f"“{value}”" if value.isalpha() else value
            return f"{found['bracket'] or ''}{value} under {label}"
        return f"(see {label}" if found["bracket"] else label

    return _FLAG.sub(field, text)
