"""What a result shows, free of any medium: the window, text, HTML, PDF and CSV all draw from these."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

# A tuple, a list or a NumPy array. Cells are text or numbers; None and NaN mean "no value".
Column = Any
Style = Literal[
    "line",
    "dashed",
    "marked line",
    "points",
    "failed",
    "area",
    "failed area",
    "dots",
    "failed dots",
    "failed rings",
    "diamond",
]


@dataclass(frozen=True, eq=False)
class Table:
    """Stored by column, so that a sweep's arrays are shown without being copied."""

    title: str
    headings: tuple[str, ...]
    columns: tuple[Column, ...]
    note: str = ""
    # The rest decides the digits on screen. So many first columns are inputs, which are not rounded.
    given: int = 0
    # The target β of each row, or one for all.
    targets: Column | None = None
    # Whether the first column, and not the heading, names each number's quantity.
    is_transposed: bool = False
    is_correlation: bool = False

    @classmethod
    def of_rows(
        cls, title: str, headings: tuple[str, ...], rows: list[tuple[Any, ...]], note: str = "", **digits: Any
    ) -> "Table":
        columns = tuple(zip(*rows, strict=True)) if rows else tuple(() for _ in headings)
        return cls(title, headings, columns, note, **digits)

    @property
    def length(self) -> int:
        return len(self.columns[0]) if self.columns else 0


@dataclass(frozen=True, eq=False)
class Series:
    """A NaN breaks a line. `rows` ties each point to the row of the study that it stands for."""

    label: str
    x: Column
    y: Column
    style: Style = "line"
    rows: Column | None = None


@dataclass(frozen=True, eq=False)
class Surface:
    """z[i, j] at (x[i], y[j]), drawn as a colour map with a contour at each of `contours`."""

    label: str
    x: Column
    y: Column
    z: Column
    contours: tuple[float, ...] = ()
    rows: Column | None = None
    # Other values on the same grid, each drawn as a labelled line where it is 0.
    edges: tuple[tuple[str, Column], ...] = ()


@dataclass(frozen=True)
class Choice:
    label: str
    options: tuple[str, ...]
    chosen: str


@dataclass(frozen=True, eq=False)
class Plot:
    """Curves, over a surface or not. `levels` are labelled horizontal lines and `marks` vertical ones."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...] = ()
    log_x: bool = False
    log_y: bool = False
    levels: tuple[tuple[str, float], ...] = ()
    marks: tuple[tuple[str, float], ...] = ()
    surface: Surface | None = None
    # A shorter title, for a tab.
    tab: str = ""
    note: str = ""
    # `redraw` takes an option of each choice, and gives that plot.
    choices: tuple[Choice, ...] = ()
    redraw: "Callable[..., Plot] | None" = None


@dataclass(frozen=True, eq=False)
class Bars:
    """Signed horizontal bars, the first on top."""

    title: str
    x_label: str
    labels: tuple[str, ...]
    values: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Document:
    """`headline` holds the few figures shown large. The first table is the one exported as CSV."""

    title: str
    headline: tuple[tuple[str, str], ...] = ()
    verdict: str = ""
    tone: Literal["neutral", "good", "bad"] = "neutral"
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    tables: tuple[Table, ...] = ()
    plots: tuple[Plot | Bars, ...] = ()
