"""What an optimisation gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from relan_gui.methods.results import Outcome, Result
from relan_gui.model.frozen import EMPTY, Frozen
from relan_gui.model.targets import Goal
from relan_gui.probability.arrays import Array


@dataclass(frozen=True, kw_only=True)
class ModeReliability(Frozen):
    """None for a mode that was not seen to fail."""

    beta: float | None
    pf: float | None


@dataclass(frozen=True, kw_only=True)
class DesignLimit(Frozen):
    """`name` is a mode ("" for the whole), a constraint's text, or the parameter whose `min` or `max` this is.

    `price` is the cost's rate of change with the target β, or with the bound.
    """

    kind: Literal["target", "constraint", "min", "max"]
    name: str
    binds: bool
    price: float | None = None


@dataclass(frozen=True, kw_only=True)
class OtherTarget(Frozen):
    """The cheapest design for another β. It has no cost if none was found."""

    beta: float
    cost: float | None = None
    values: Mapping[str, float] = field(default=EMPTY)


@dataclass(frozen=True, kw_only=True, eq=False)
class CostMap(Frozen):
    """A grid over one or two parameters, with the others at the optimum. Each array has an axis for each."""

    axes: Mapping[str, Array]
    cost: Array
    feasible: Array
    # By mode, or "" for the whole.
    beta: Mapping[str, Array]
    # Each constraint's text, and a margin that is 0 on its edge.
    margins: tuple[tuple[str, Array], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class OptimiseResult(Outcome):
    """`cost` is the total, and `beta` and `pf` are the system's. `analysis` is the full result at `values`.

    By a lifetime method, every β and Pf is over the whole life, and there is no `analysis`.
    """

    goal: Goal | None
    # Whether the target is for each mode, and not for the whole.
    each_mode: bool = False
    bounds: Mapping[str, tuple[float, float]] = field(default=EMPTY, repr=False)
    cost_unit: str = ""
    values: Mapping[str, float] = field(default=EMPTY)
    cost: float | None = None
    # The part of `cost` that is the cost of failure times Pf.
    expected_failure_cost: float | None = None
    beta: float | None = None
    pf: float | None = None
    modes: Mapping[str, ModeReliability] = field(default=EMPTY)
    limits: tuple[DesignLimit, ...] = field(default=(), repr=False)
    cost_per_beta: float | None = None
    other_targets: tuple[OtherTarget, ...] = field(default=(), repr=False)
    # Those of `warnings` that concern the search, which no check of β can lift.
    search_warnings: tuple[str, ...] = field(default=(), repr=False)
    # If nothing is feasible, the design that comes nearest.
    nearest: Mapping[str, float] = field(default=EMPTY, repr=False)
    # Whether it is β that rules that design out, so that another method may not.
    nearest_is_unsafe: bool = field(default=False, repr=False)
    cost_map: CostMap | None = field(default=None, repr=False)
    analysis: Result | None = field(default=None, repr=False)
