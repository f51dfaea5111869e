"""The warnings that the design points and the rays give, before any sampling. Each function's docstring is its rule."""

from typing import NamedTuple

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.search.local import step_of
from relan_gui.methods.form.search.solution import Solution
from relan_gui.methods.form.second_order import breitung, hohenbichler, plausible_pf
from relan_gui.methods.form.slopes import FINE_STEP
from relan_gui.methods.form.warnings.rule import NAN_CAUSES, VERIFY, BatchWarning
from relan_gui.methods.form.warnings.unsmooth import unsmooth_warnings
from relan_gui.methods.sampling.quick_sample import POOR
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import pf_of

# Another region counts from this share of Pf, which leaves room for FORM's own error below POOR.
_NOTABLE_SHARE = 0.05
# SORM's correction is quoted up to this factor. As 1 + βκ nears 0 it grows without bound, and the true one does not.
_TRUSTED_CORRECTION = 2.5
# With a noisy G, β is good to the finite-difference step over this.
_STEPS_PER_BETA_ERROR = 5
# From this step up, β is uncertain in its first decimal. A sample can vouch for Pf, but not for that.
_VERY_COARSE_STEP = 0.25
_LISTED_BETAS = 4


class _Figures(NamedTuple):
    """What the rules look at. Each array is (problems,)."""

    limit_state: LimitState
    solution: Solution
    second_order: bool
    # Φ(−β), and Hohenbichler's Pf over it.
    pf: Array
    correction: Array
    # Whether curvature makes the method's Pf poor, and whether other design points add notably to it.
    curved: Array
    has_others: Array

    @property
    def method(self) -> str:
        return "SORM" if self.second_order else "FORM"


def shape_warnings(limit_state: LimitState, solution: Solution, second_order: bool) -> list[BatchWarning]:
    """Each rule's warning. `where` means something only for problems that have a design point."""
    best, beta = solution.best, solution.best.beta
    pf, others = pf_of(beta), share_of_others(solution)
    with np.errstate(all="ignore"):
        error = correction = hohenbichler(beta, best.curvatures) / pf
        if second_order:
            error = correction * pf / breitung(beta, best.curvatures)
            # A convex region holds less than FORM's figure, and the others count for that much more.
            others /= np.fmin(correction, 1)
        curved = ~best.corner & (pf > 0) & ~((error < POOR) & (error > 1 / POOR))
        figures = _Figures(limit_state, solution, second_order, pf, correction, curved, others > _NOTABLE_SHARE)
        return [
            *unsmooth_warnings(limit_state, best),
            _other_design_points(figures),
            _first_start_missed(figures),
            _unexplained_crossing(figures),
            _search_cut_short(figures),
            _undefined_region(figures),
            _edge(figures),
            *_curvature(figures),
            _irregular_surface(figures),
            *_noise(figures),
            _underflow(figures),
        ]


def share_of_others(solution: Solution) -> Array:
    """What the other design points may add, as a share of the nearest one's FORM probability."""
    best, others = solution.best, solution.others
    if not len(others):
        return np.zeros(len(best))
    with np.errstate(all="ignore"):
        return np.bincount(others.row, plausible_pf(others), len(best)) / pf_of(best.distance)


def _other_design_points(figures: _Figures) -> BatchWarning:
    """The other design points together may add a notable share of Pf."""
    best, others = figures.solution.best, figures.solution.others

    def text(row: int) -> str:
        betas = others.beta[others.row == row]
        listed = ", ".join(f"{value:.3f}" for value in betas[:_LISTED_BETAS]) + ", …" * (len(betas) > _LISTED_BETAS)
        return (
            f"There {'is another design point' if len(betas) == 1 else f'are {len(betas)} other design points'} "
            f"(β = {listed}). {figures.method} counts only the nearest, so Pf may be too "
            f"{'low' if best.beta[row] > 0 else 'high'}. {VERIFY}"
        )

    return BatchWarning("others", figures.has_others, text, sample_decides=True)


def _first_start_missed(figures: _Figures) -> BatchWarning:
    """The search found a nearer design point than the first start did."""
    first_beta = figures.solution.superseded_beta
    return BatchWarning(
        "nearer",
        np.isfinite(first_beta),
        lambda row: (
            f"The first start led to a design point at β = {first_beta[row]:.3f}, but a search found this nearer one. "
            f"The limit state has several failure regions. {VERIFY}"
        ),
    )


def _unexplained_crossing(figures: _Figures) -> BatchWarning:
    """G changes sign at a distance r with no design point, and Φ(−r) is a notable share of Pf."""
    distance = figures.solution.rays.unexplained
    return BatchWarning(
        "unexplained",
        pf_of(distance) / figures.pf > _NOTABLE_SHARE,
        lambda row: (
            f"G also changes sign at a distance of {distance[row]:.2f} in another direction, where no design point "
            f"could be found. It may jump there, as with a condition or where a divisor passes zero. "
            f"Pf may be too low. {VERIFY}"
        ),
        sample_decides=True,
    )


def _search_cut_short(figures: _Figures) -> BatchWarning:
    """A costly model's allowance of calls ran out during the search."""
    return BatchWarning(
        "cut short",
        np.full(len(figures.pf), figures.solution.cut_short),
        lambda row: (
            "To spare calls of the model, the search for design points was stopped early. There may be a nearer one. "
            f"{VERIFY}"
        ),
    )


def _undefined_region(figures: _Figures) -> BatchWarning:
    """G is not a number at a distance r, and Φ(−r) is a notable share of Pf, or of 1 − Pf if that is less."""
    distance = figures.solution.rays.undefined
    return BatchWarning(
        "undefined",
        pf_of(distance) / np.minimum(figures.pf, 1 - figures.pf) > _NOTABLE_SHARE,
        lambda row: (
            f"G is not a number at a distance of {distance[row]:.1f} from the origin, near enough to matter. "
            f"{figures.method} takes no account of that region. {figures.limit_state.first_error or NAN_CAUSES}"
        ),
    )


def _edge(figures: _Figures) -> BatchWarning:
    """The design point is a corner, where there is no tangent plane."""
    return BatchWarning(
        "edge",
        figures.solution.best.corner,
        lambda row: (
            "The design point lies on or beside an edge of the limit state. β is its distance, but "
            f"{figures.method}'s Pf may be far too high. {VERIFY}"
        ),
        sample_decides=True,
    )


def _curvature(figures: _Figures) -> tuple[BatchWarning, BatchWarning]:
    """Hohenbichler's Pf differs from FORM's, or for SORM from Breitung's, by the factor POOR.

    No sample is needed where SORM gives the size of FORM's error: one design point, on a moderate paraboloid.
    """
    trusted = figures.correction < _TRUSTED_CORRECTION
    quoted = trusted & figures.solution.best.all_known

    def text(row: int) -> str:
        if figures.second_order:
            return f"The limit state is so curved that SORM's formulas disagree. {VERIFY}"
        if len(figures.limit_state.mode_names) > 1:
            return f"FORM takes modes in parallel as one smooth surface, so its Pf may be far too high. {VERIFY}"
        size = f": SORM gives about {figures.correction[row]:.2g} times as much" if quoted[row] else ""
        return f"The limit state is curved enough to make FORM's Pf poor{size}. {VERIFY}"

    size_known = trusted & ~figures.solution.best.irregular & ~figures.has_others & (not figures.second_order)
    return (
        BatchWarning("curved", figures.curved & size_known, text),
        BatchWarning("curved", figures.curved & ~size_known, text, sample_decides=True),
    )


def _irregular_surface(figures: _Figures) -> BatchWarning:
    """The surface leaves its paraboloid (see `acceptance`), and has no warning for an edge or for curvature."""
    best = figures.solution.best
    return BatchWarning(
        "irregular",
        best.irregular & ~best.corner & (figures.pf > 0) & ~figures.curved,
        lambda row: (
            f"Near the design point the limit state departs from the shape that {figures.method} assumes, so Pf may "
            f"be too high or too low. {VERIFY}"
        ),
        sample_decides=True,
    )


def _noise(figures: _Figures) -> tuple[BatchWarning, BatchWarning]:
    """The iteration converged only with a longer finite-difference step than was asked for."""
    step, limit_state = figures.solution.best.step, figures.limit_state

    def text(row: int) -> str:
        return (
            f"G is noisy, rounded or kinked, so its gradient was taken over {step[row]:g} standard deviations and β "
            f"is good to about {step[row] / _STEPS_PER_BETA_ERROR:g} only. {VERIFY}"
        )

    noisy = step > max(step_of(limit_state, limit_state.project.analysis), FINE_STEP)
    return (
        BatchWarning("noisy", noisy & (step < _VERY_COARSE_STEP), text, sample_decides=True),
        BatchWarning("noisy", noisy & (step >= _VERY_COARSE_STEP), text),
    )


def _underflow(figures: _Figures) -> BatchWarning:
    """Φ(−β) is 0 in double precision."""
    return BatchWarning(
        "tiny", figures.pf == 0, lambda row: "Pf is too small for a floating-point number. Check the units."
    )
