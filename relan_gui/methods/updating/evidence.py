"""The probability of the observations' own modes, by which every probability of failing with them is divided."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.evaluation.observed.update import impossible, update_of
from relan_gui.methods.results import Sampling
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.monte_carlo import monte_carlo
from relan_gui.methods.sampling.rare_event import rare_event
from relan_gui.methods.sampling.record import keeping
from relan_gui.model.observations import observed_part
from relan_gui.model.options import Analysis
from relan_gui.model.project import Project
from relan_gui.progress import Progress, holding

_STREAM = 11
# It adds next to nothing to the error of a Pf whose c.o.v. is four times this.
_COV, _MOST_SAMPLES = 0.004, 3_000_000
_PILOT, _COMMON = 4000, 0.1


@dataclass(frozen=True)
class Evidence:
    probability: float = 1.0
    cov: float = 0.0
    warnings: tuple[str, ...] = ()

    def given(self, joint: float) -> float:
        return min(joint / self.probability, 1.0)

    def interval(self, pf: float | None, low: float, high: float) -> tuple[float, float]:
        """Widened by this probability's own error, which is independent of the sample's."""
        own = 1.96 * self.cov
        if own and pf and low:
            low, high = (pf * math.exp(math.copysign(math.hypot(x, own), x)) for x in np.log([low / pf, high / pf]))
        return self.given(low), self.given(high)

    def applied(self, joint: Sampling) -> Sampling:
        if self == Evidence():
            return joint
        return replace(
            joint,
            pf=joint.pf and self.given(joint.pf),
            cov=None if joint.cov is None else math.hypot(joint.cov, self.cov),
            ci95=self.interval(joint.pf, *joint.ci95),
            history=tuple((count, self.given(pf), *self.interval(pf, *ends)) for count, pf, *ends in joint.history),
            warnings=(*joint.warnings, *self.warnings),
            kept=None,
        )


def evidence_of(limit_state: LimitState) -> Evidence:
    if not limit_state.observed_modes:
        return Evidence()
    project = limit_state.project
    known, cov = _known(observed_part(project)), min(_COV, project.analysis.cov / 4 or _COV)
    if cov not in known:
        known[cov] = _sampled(observed_alone(project, limit_state.progress), cov)
    return known[cov]


@lru_cache(maxsize=32)
def _known(part: Project) -> dict[float, Evidence]:
    return {}


def observed_alone(project: Project, progress: Progress) -> LimitState:
    """A limit state that fails where the observations are met. It never calls the model."""
    whole = LimitState(observed_part(project), progress=holding(progress, None, "Weighing the observations"))
    return whole.only(*whole.observed_modes)


def _sampled(observed: LimitState, cov: float) -> Evidence:
    # The seed is fixed, so that FORM does not depend on it.
    options = Analysis(cov=cov, seed=0)
    with keeping(0):
        if (observed.g_drawn(generator(0, _STREAM), _PILOT) < 0).mean() > _COMMON:
            found = monte_carlo(observed, options, _MOST_SAMPLES)
        else:
            found = rare_event(observed, options, np.zeros((observed.dimension, 0)), _MOST_SAMPLES, explore=True)
    if not found.pf:
        part = observed.project
        for each in part.observations if len(part.observations) > 1 else ():
            evidence_of(LimitState(replace(part, observations=(each,)), progress=observed.progress))
        update = update_of(part)
        raise impossible([label for group in update.groups if group not in update.lines for label in group.labels])
    warnings = tuple(f"In weighing the observations: {text}" for text in found.warnings)
    return Evidence(found.pf, found.cov or 0.0, warnings)
