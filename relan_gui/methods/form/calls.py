"""What FORM costs in calls of the model, and the note on what it leaves out to spare them."""

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.frugal_shape import FEW_VARIABLES
from relan_gui.methods.probing.rays import calls_for_fixed_rays

# Typical counts, from the problems of tests/benchmarks/calls.py: gradients in an iteration, single calls between two
# of them, and products with the Hessian in the test for a saddle.
_GRADIENTS, _BETWEEN, _PRODUCTS = 5, 2, 2
SEARCHED_ANYWAY = "The first start found no design point, so the search was made although it is off."
# Where nothing is known of β yet.
_USUAL_BETA = 3.0


def frugal_calls(size: int, gradient: bool = False) -> int:
    """About how many calls one start takes, with its checks, for so many variables."""
    if gradient:
        return 2 * _GRADIENTS + 2 * _PRODUCTS + 6
    return _GRADIENTS * (size + _BETWEEN) + _saddle_calls(size)


def thorough_calls(size: int) -> int:
    """The same with the search on. Each further start that the rays suggest adds to it."""
    return (
        _GRADIENTS * (2 * size + 1)
        + shape_calls(size)
        + calls_for_fixed_rays(size, _USUAL_BETA)
        + _omission_calls(size)
    )


def shape_calls(size: int) -> int:
    """For all the curvatures and the test of their paraboloid."""
    return _pair_calls(size) + _paraboloid_calls(size)


def _saddle_calls(size: int) -> int:
    return 2 * size + min(_pair_calls(size), _PRODUCTS * size)


def _pair_calls(size: int) -> int:
    return (size - 1) * (size - 2)


def _paraboloid_calls(size: int) -> int:
    return 12 * (size - 1) + 3


def _omission_calls(size: int) -> int:
    return size * _GRADIENTS * (2 * size + 1)


def left_out(
    limit_state: LimitState, second_order: bool, beta: float | None = None, searched: bool = False
) -> tuple[str, ...]:
    """The note for a frugal run. `beta` is that of a single analysis, which also has omission factors.

    `searched` if the search was made after all.
    """
    if not limit_state.frugal:
        return ()
    size, modes = limit_state.dimension, len(limit_state.mode_names)
    rays = calls_for_fixed_rays(size, _USUAL_BETA if beta is None else beta)
    checks = {} if searched else {"the search for other failure regions": rays * modes}
    if not second_order and size > FEW_VARIABLES:
        checks["all curvatures but the extreme ones"] = _pair_calls(size) * modes
    if not second_order:
        checks["the test that the surface keeps its shape round the design point"] = _paraboloid_calls(size) * modes
    if beta is not None and size > 1:
        checks["the main variables' omission factors"] = _omission_calls(size)
    listed = "; ".join(f"{name} (about {rounded(calls):,} calls)" for name, calls in checks.items())
    if beta is None and not second_order:
        checks["the test for a saddle, where the neighbours on both sides are far from one"] = _saddle_calls(size)
    each = " at each point" * (beta is None)
    note = f"To spare calls of the model, FORM left out{each}: {listed}. Turn on the search to have them."
    return (note,) * bool(checks)


def rounded(calls: float) -> int:
    """To two digits, which is more than an estimate deserves."""
    return int(float(f"{calls:.2g}"))
