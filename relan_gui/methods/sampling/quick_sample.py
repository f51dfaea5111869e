"""A check of FORM's or SORM's Pf, from a few thousand samples round the design points.

It decides the warnings on the shape of a cheap limit state, so that a right number carries none and a wrong one
comes with a better figure. It is no search for other failure regions: `auto` and `--verify` are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relan_gui.methods.probing.axes import BLOCK
from relan_gui.methods.sampling.estimator import Block, Estimator, generator
from relan_gui.methods.sampling.mixture import Mixture, Proposal
from relan_gui.probability.arrays import Array, dots
from relan_gui.progress import Progress

# FORM's Pf is called poor when it is out by this factor.
POOR = 1.25
_STREAM = 7
# A plane at β = 4 is known to 4 % after one block.
_BLOCK_SAMPLES, _MOST_BLOCKS = 4000, 12
# The largest c.o.v. at which the sample may confirm a figure, and at which its own figure is worth quoting.
_CONFIRMING_COV, _QUOTABLE_COV = 0.06, 0.2
_FINE_COV = 0.025


@dataclass(frozen=True)
class QuickEstimate:
    """`error` is ln(sampled / approximate), of the side of the surface away from the origin."""

    pf: float
    cov: float
    error: float

    @property
    def agrees(self) -> bool:
        return self.cov < _CONFIRMING_COV and abs(self.error) + self.cov < math.log(POOR)

    @property
    def disagrees(self) -> bool:
        return not self.agrees and self.cov < _QUOTABLE_COV and abs(self.error) > 2.5 * self.cov

    @property
    def is_settled(self) -> bool:
        clear = abs(abs(self.error) - math.log(POOR)) > 2.5 * self.cov
        return self.cov < _FINE_COV or (clear and self.cov < _CONFIRMING_COV * (1 if self.agrees else 2))


def quick_sample(
    g: Callable[[Array], Array], centres: Array, pf: float, progress: Progress, cov: float | None = None
) -> QuickEstimate:
    """Importance sampling round `centres` (variables, points), until `pf` is judged, or else down to `cov`.

    The seed is fixed, so that FORM stays repeatable.
    """
    near = Mixture.at(centres)
    density = near.guarded(near, 0.3)
    level = -0.5 * float(dots(centres, centres).min())
    return judged_by(g, density.sample, BLOCK // len(centres), level, pf, progress, cov)


def judged_by(
    g: Callable[[Array], Array],
    proposal: Proposal,
    largest_block: int,
    level: float,
    pf: float,
    progress: Progress,
    cov: float | None = None,
) -> QuickEstimate:
    """The same by any density. `level` is the logarithm of a typical weight."""
    safe_side = pf > 0.5
    tail = 1 - pf if safe_side else pf
    estimator, size = Estimator("is", binomial=False, unit=math.exp(level)), min(_BLOCK_SAMPLES, largest_block)
    for block in range(_MOST_BLOCKS):
        progress(None, "")
        u, log_weights = proposal(generator(0, _STREAM, block), size)
        margin = g(u)
        beyond = (margin >= 0) == safe_side
        weights = np.exp(np.minimum(log_weights(beyond) - level, 300))
        estimator.add(Block.weighted(size, margin[beyond], weights))
        error = math.log(max(estimator.pf, 1e-320)) - math.log(max(tail, 1e-320))
        estimate = QuickEstimate(1 - estimator.pf if safe_side else estimator.pf, estimator.cov, error)
        if estimate.is_settled if cov is None else estimate.cov < cov:
            break
    return estimate
