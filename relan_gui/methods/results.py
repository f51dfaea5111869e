"""What one analysis gives. Everything is frozen, and a value that does not exist is None."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from relan_gui.evaluation.sheet import SheetLine
from relan_gui.model.frozen import EMPTY, Frozen
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array


def existing(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


@dataclass(frozen=True, kw_only=True)
class DesignPoint(Frozen):
    """`x` and `alpha` have every variable by name; `u` follows the random variables in order."""

    beta: float
    x: Mapping[str, float]
    alpha: Mapping[str, float]
    u: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Sensitivities(Frozen):
    """Of FORM's β. `gamma` is alpha made independent of the variables' order, and `importance` its square."""

    gamma: Mapping[str, float]
    importance: Mapping[str, float]
    omission: Mapping[str, float | None]
    dbeta_dmean: Mapping[str, float | None]
    dbeta_dstd: Mapping[str, float | None]
    dbeta_dparameter: Mapping[str, float | None]


@dataclass(frozen=True, kw_only=True)
class Slice(Frozen):
    """G on a plane of two variables through the design point, in standard normal space."""

    names: tuple[str, str]
    x: tuple[float, ...]
    y: tuple[float, ...]
    g: tuple[tuple[float, ...], ...]
    point: tuple[float, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class Density(Frozen):
    """A quantity's probability density in even bins from `start`. A constant has no bins, and is `start`."""

    name: str
    unit: str
    start: float
    width: float
    heights: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Pictures(Frozen):
    """`samples` has the most influential variables. Its first `plain` rows are random; the rest are failures."""

    samples: Mapping[str, Array]
    failed: Array
    plain: int
    # Of G and of the named quantities.
    densities: tuple[Density, ...]
    # The resistance and the load effect, where G is their difference, and their value at the design point.
    sides: tuple[Density, ...]
    sides_meet: float | None


@dataclass(frozen=True, kw_only=True)
class Form(Frozen):
    """For a system, `beta` and `pf` are the system's and the rest is of its most likely cut set."""

    beta: float
    pf: float
    point: DesignPoint
    g: float | None
    iterations: int
    start: Mapping[str, float]
    # Distance from the origin and G at each iteration of the first start.
    history: tuple[tuple[float, float], ...]
    curvatures: tuple[float, ...]
    others: tuple[DesignPoint, ...]
    slice: Slice | None = None
    # The sensitivities, or for a formula or a bundled plugin, which is safe to evaluate at any time, how to get
    # them when first wanted.
    changes: Sensitivities | Callable[[], Sensitivities] | None = field(repr=False, compare=False)

    @cached_property
    def sensitivities(self) -> Sensitivities | None:
        return self.changes() if callable(self.changes) else self.changes


@dataclass(frozen=True, kw_only=True)
class Sorm(Frozen):
    breitung: float | None
    hohenbichler: float | None
    tvedt: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples(Frozen):
    """A run's points as a table. `failures` and `survivals` are how many it holds, and of how many."""

    headings: tuple[str, ...]
    columns: tuple[Array, ...]
    failures: tuple[int, int]
    survivals: tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class Sampling(Frozen):
    sampler: str
    pf: float | None
    cov: float | None
    ci95: tuple[float, float]
    samples: int
    failures: int
    # Samples at which G was not a number; they count as failures. `undefined_share` is their part of Pf.
    undefined: int = 0
    undefined_share: float = 0.0
    # Samples drawn, with the estimate and its interval so far.
    history: tuple[tuple[int, float, float, float], ...] = ()
    warnings: tuple[str, ...] = ()
    # Only where they could not be drawn again at no cost.
    kept: Samples | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class System(Frozen):
    cuts: tuple[tuple[str, ...], ...]
    # None for a mode that never fails, or always does.
    modes: Mapping[str, DesignPoint | None]
    # Between the other modes, in order.
    correlation: tuple[tuple[float, ...], ...]
    # None for "at least k", which has no list of cut sets to bound.
    ditlevsen: tuple[float, float] | None
    pf: float
    # For a system that fails when so many modes do. `cuts` is then empty if they are too many to list.
    at_least: int | None = None


@dataclass(frozen=True, kw_only=True)
class Check(Frozen):
    """An approximate Pf beside a sampled one. `where` names the point of a study; `difference` words the two."""

    where: str
    approximate: float | None
    sampled: float | None
    ci95: tuple[float, float] | None
    outcome: Literal["confirmed", "corrected", "undecided"]
    difference: str

    @property
    def confirmed(self) -> bool:
        return self.outcome == "confirmed"


@dataclass(frozen=True, kw_only=True, eq=False)
class Marginal(Frozen):
    """A variable before and after the observations. `mean` and `std` are after them."""

    mean: float | None
    std: float | None
    prior_mean: float | None
    prior_std: float | None
    before: Density
    after: Density


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome(Frozen):
    """What every analysis and study has. If `failure` is not empty it says why there is no result and what to try."""

    project: Project = field(repr=False)
    method: str
    failure: str = ""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    evaluations: int = 0
    seed: int | None = None
    # What sampling says of the approximate method: from the method auto, or from a check with its points.
    verdict: str = ""
    checks: tuple[Check, ...] = field(default=(), repr=False)
    # With observations: the same study without them, and the variables that they concern.
    prior: "Outcome | None" = field(default=None, repr=False)
    posterior: Mapping[str, Marginal] = field(default=EMPTY, repr=False)

    @property
    def status(self) -> str:
        return "failed" if self.failure else "ok"


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Outcome):
    """The result of one analysis. `beta` is −Φ⁻¹(pf), whatever the method."""

    beta: float | None = None
    pf: float | None = None
    form: Form | None = field(default=None, repr=False)
    sorm: Sorm | None = None
    sampling: Sampling | None = field(default=None, repr=False)
    system: System | None = field(default=None, repr=False)
    # Of a formula that has named lines or units.
    lines: tuple[SheetLine, ...] = field(default=(), repr=False)
    pictures: Pictures | None = field(default=None, repr=False)

    @property
    def quantities(self) -> Mapping[str, SheetLine]:
        return {line.name: line for line in self.lines if line.name}

    @property
    def design_point(self) -> Mapping[str, float]:
        return self.form.point.x if self.form else EMPTY

    @property
    def alpha(self) -> Mapping[str, float]:
        return self.form.point.alpha if self.form else EMPTY

    @property
    def sensitivities(self) -> Sensitivities | None:
        return self.form.sensitivities if self.form else None

    @property
    def cov(self) -> float | None:
        return self.sampling.cov if self.sampling else None

    @property
    def ci95(self) -> tuple[float, float] | None:
        return self.sampling.ci95 if self.sampling else None
