"""The settings of an analysis and of each study, as a project keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from relan_gui.model.frozen import EMPTY, Frozen

Statistic: TypeAlias = float | str
Method: TypeAlias = Literal["form", "sorm", "is", "mc", "subset", "auto", "surrogate"]
LifetimeMethod: TypeAlias = Literal["upcrossing", "paths", "turkstra", "exact"]
StudyMethod: TypeAlias = Literal[Method, LifetimeMethod]
METHODS: tuple[str, ...] = get_args(Method)
LIFETIME_METHODS: tuple[str, ...] = get_args(LifetimeMethod)
APPROXIMATE_METHODS = ("form", "sorm", "upcrossing", "turkstra")
# Those that do not sample the model itself.
CHECKABLE_METHODS = (*APPROXIMATE_METHODS, "surrogate", "exact")
METHOD_NAMES = {
    "form": "FORM",
    "sorm": "SORM",
    "is": "Importance sampling",
    "mc": "Monte Carlo",
    "subset": "Subset simulation",
    "auto": "Auto (FORM, then sampling)",
    "surrogate": "Surrogate",
    "upcrossing": "Upcrossing rate",
    "paths": "Sample paths",
    "turkstra": "Turkstra's rule",
    "exact": "Exact integration",
}
DEFAULT_BUDGET = 200

# A path is absolute in memory and relative to the project in its file.
PATH = {"path": True}
# Read from another file, and so not saved in the project's.
LOADED = {"loaded": True}


@dataclass(frozen=True, kw_only=True)
class Targeted(Frozen):
    """At most one of the three is given. `target` names a code's level, such as "EN1990:RC2:50" or "SL2"."""

    target_beta: float | None = None
    target_pf: float | None = None
    target: str | None = None


@dataclass(frozen=True, kw_only=True)
class Analysis(Targeted):
    method: Method = "form"
    tolerance: float = 1e-4
    max_iterations: int = 100
    # Physical values; a variable left out starts at its median.
    start: Mapping[str, float] = field(default=EMPTY)
    search: bool | None = None
    # The finite-difference step in standard normal space.
    step: float | None = None
    samples: int | None = None
    cov: float = 0.02
    # The most calls of the true model that the surrogate may make.
    budget: int | None = None
    seed: int = 1
    t: float | None = None

    def searches(self, external: bool) -> bool:
        """Whether FORM looks for other design points. By default it does, unless G is an external program."""
        return not external if self.search is None else self.search


@dataclass(frozen=True, kw_only=True)
class Time(Frozen):
    start: float = 0.0
    end: float = 1.0
    repeat: float = 1.0
    unit: str = ""
    method: LifetimeMethod | None = None
    # The relative error allowed in integrating the crossing rate.
    accuracy: float = 1e-3


@dataclass(frozen=True, kw_only=True)
class Sweep(Targeted):
    """`vary` has one or two entries, each a list of values or a text such as "10:20:101"."""

    vary: Mapping[str, tuple[float, ...] | str] = field(default=EMPTY)
    method: StudyMethod | None = None


@dataclass(frozen=True, kw_only=True)
class Design(Targeted):
    solve: str = ""
    method: StudyMethod | None = None
    # Set the IEC and DNV factors beside the derived ones; DNV's for shell buckling depends on the slenderness.
    compare: bool = False
    slenderness: float | None = None


@dataclass(frozen=True, kw_only=True)
class Bounds(Frozen):
    """Numbers in the parameter's own unit, or texts such as "150 mm"."""

    min: Statistic
    max: Statistic


@dataclass(frozen=True, kw_only=True)
class Optimise(Targeted):
    """The least `cost`, a formula of parameters, plus `failure_cost` times Pf. The target holds for each mode."""

    vary: Mapping[str, Bounds] = field(default=EMPTY)
    cost: str = ""
    failure_cost: Statistic | None = None
    constraints: tuple[str, ...] = ()
    # To design for the whole life. Otherwise the method is the analysis's.
    method: LifetimeMethod | None = None


@dataclass(frozen=True, kw_only=True)
class Inspection(Targeted):
    """A target for each year. With `detection`, the chance of finding the damage at t, a plan keeps it."""

    detection: str = ""


@dataclass(frozen=True, kw_only=True)
class Factor(Frozen):
    values: tuple[float, ...] = ()
    min: float | None = None
    max: float | None = None
    step: float | None = None


@dataclass(frozen=True, kw_only=True)
class Situations(Frozen):
    """Columns of values, typed or from `file`. With `grid`, every combination of the columns' values."""

    columns: Mapping[str, tuple[float | str, ...]] = field(default=EMPTY)
    file: str | None = field(default=None, metadata=PATH)
    grid: bool = False
    # From the headings in `file`.
    column_units: Mapping[str, str] = field(default=EMPTY, metadata=LOADED)


@dataclass(frozen=True, kw_only=True)
class Scenario(Frozen):
    """One of several calibrations in a study. What it leaves out is the calibration's own."""

    name: str
    set: Mapping[str, Statistic] = field(default=EMPTY)
    factors: tuple[str, ...] = ()
    situations: Situations | None = None


@dataclass(frozen=True, kw_only=True)
class Calibration(Targeted):
    objective: Literal["least_squares", "closest_safe"] = "least_squares"
    method: Method | None = None
    # Several named levels, each calibrated in turn.
    targets: tuple[str, ...] = ()
    max_shortfall: float | None = None
    breakdown: str | None = None
    compare: bool = False
    factors: Mapping[str, Factor] = field(default=EMPTY)
    situations: Situations = Situations()
    scenarios: tuple[Scenario, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Case(Targeted):
    """A named load case: other values, one failure mode, and the rows of the response tables that belong to it."""

    name: str
    mode: str | None = None
    set: Mapping[str, Statistic] = field(default=EMPTY)
    rows: Mapping[str, float | str] = field(default=EMPTY)
