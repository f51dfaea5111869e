"""What a lifetime study gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from relan_gui.methods.results import Outcome, Result, Sampling, existing
from relan_gui.model.frozen import EMPTY, Frozen
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of

# A life of more units of time has no `pf_annual`: its unit is then no year, and no one reads it unit by unit.
MOST_UNITS = 2000


def repeated(pf: float, repeat: float) -> float:
    """Pf over independent repetitions."""
    return 1.0 if pf >= 1 else -math.expm1(repeat * math.log1p(-pf)) + 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class InspectionPlan(Frozen):
    """The latest inspections that keep the annual Pf within `target_pf`, if none of them finds anything."""

    target_pf: float
    times: tuple[float, ...]
    # Of each inspection, given that the structure stands and that the earlier ones found nothing.
    chances_of_finding: tuple[float, ...]
    # From this time on not even an inspection keeps the target.
    kept_until: float | None
    # As the lifetime's own, with the plan. Each entry knows only of the inspections made by then.
    pf_annual: Array = field(repr=False)
    pf_annual_cov: Array = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class LifetimeResult(Outcome):
    """`pf` is over one span. The arrays follow `times`; β and alpha there are FORM's at each instant.

    For a system that β is the whole system's. Where FORM is poor it is corrected by sampling, except by upcrossing.
    """

    pf: float | None = None
    times: Array = field(repr=False)
    pf_cumulative: Array = field(repr=False)
    beta_instant: Array = field(repr=False)
    alpha_instant: Mapping[str, Array] = field(repr=False)
    # Entry k: failure between k and k + 1 units of time from the start, having survived until k.
    pf_annual: Array | None = field(default=None, repr=False)
    # By paths: the c.o.v. of each entry. It is NaN where no path first failed, and the entry is then 0.
    pf_annual_cov: Array | None = field(default=None, repr=False)
    # The same, with each entry knowing only of the observations made by then.
    pf_annual_as_known: Array | None = field(default=None, repr=False)
    plan: InspectionPlan | None = field(default=None, repr=False)
    rate: Array | None = field(default=None, repr=False)
    # The estimated relative error of integration, by upcrossing or exact.
    accuracy: float | None = None
    # At the worst instant.
    alpha: Mapping[str, float] = field(default=EMPTY, repr=False)
    sampling: Sampling | None = field(default=None, repr=False)
    # Turkstra's rule, as the method or beside an exact result: the analysis with each load leading.
    combinations: Mapping[str, Result] = field(default=EMPTY, repr=False)
    # Beside an exact result: EN 1990's ψ0, by leading and then by accompanying load.
    psi0: Mapping[str, Mapping[str, float]] = field(default=EMPTY, repr=False)
    # A few sample paths of each process, shaped (paths, path_times).
    paths: Mapping[str, Array] = field(default=EMPTY, repr=False)
    path_times: Array | None = field(default=None, repr=False)
    # All the spans end to end, where they are not independent.
    whole_life: "LifetimeResult | None" = field(default=None, repr=False)

    @property
    def repeat(self) -> float:
        return self.project.time.repeat if self.project.time else 1.0

    @property
    def pf_life(self) -> float | None:
        if self.whole_life:
            return self.whole_life.pf
        return None if self.pf is None else repeated(self.pf, self.repeat)

    @property
    def ci95_life(self) -> tuple[float, float] | None:
        sampling, repeat = (self.whole_life.sampling, 1.0) if self.whole_life else (self.sampling, self.repeat)
        return (repeated(sampling.ci95[0], repeat), repeated(sampling.ci95[1], repeat)) if sampling else None

    @property
    def beta(self) -> float | None:
        return None if self.pf is None else existing(beta_of(self.pf))

    @property
    def beta_life(self) -> float | None:
        return None if self.pf_life is None else existing(beta_of(self.pf_life))
