"""What a result shows, free of any medium: the window, text, HTML, PDF and CSV all draw from these."""

from dataclasses import dataclass
from typing import Any, Literal

# A tuple, a list or a NumPy array. Cells are text or numbers; None and NaN mean "no value".
Column = Any


@dataclass(frozen=True, eq=False)
class Table:
    """Stored by column, so that a sweep's arrays are shown without being copied."""

    title: str
    headings: tuple[str, ...]
    columns: tuple[Column, ...]
    note: str = ""

    @classmethod
    def of_rows(cls, title: str, headings: tuple[str, ...], rows: list[tuple[Any, ...]], note: str = "") -> "Table":
        columns = tuple(zip(*rows, strict=True)) if rows else tuple(() for _ in headings)
        return cls(title, headings, columns, note)

    @property
    def length(self) -> int:
        return len(self.columns[0]) if self.columns else 0


@dataclass(frozen=True, eq=False)
class Series:
    """A NaN breaks a line. `rows` ties each point to the row of the study that it stands for."""

    label: str
    x: Column
    y: Column
    style: Literal["line", "dashed", "points", "marked line", "failed"] = "line"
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
