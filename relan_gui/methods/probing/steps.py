"""Variables with values that have a probability of their own. Along such an axis G is flat, and jumps."""

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.remarks import used_names
from relan_gui.probability.arrays import Array
from relan_gui.probability.discrete import DISCRETE
from relan_gui.probability.laws import Law, within


def stepped(limit_state: LimitState) -> list[str]:
    """The discrete variables and those with a share of zeros, if G uses them and they are not held."""
    space, names = limit_state.space, []
    for variable in limit_state.project.variables:
        if variable.distribution in DISCRETE or "zero_share" in variable.statistics:
            law = space.laws[variable.name]
            has_steps = not isinstance(law, Law) or law.is_discrete or law.zero_share is not None
            held = variable.name in space.held and not np.isnan(space.held[variable.name]).any()
            names += [variable.name] * (has_steps and not held and variable.name in space.names)
    used = deciding(limit_state) if names else set()
    return [name for name in names if name in used]


def deciding(limit_state: LimitState) -> set[str]:
    """The names on which failure depends, those of the observations' own modes included."""
    update = limit_state.space.update
    return used_names(limit_state).union(update.names if update and update.modes else ())


def is_observed(limit_state: LimitState, name: str) -> bool:
    """Its value then no longer follows from its own axis alone."""
    return limit_state.space.update is not None and name in limit_state.space.update.names


def separable(limit_state: LimitState) -> dict[str, Law]:
    """Those whose own axis alone says which value they take, alike in every problem."""
    space, laws = limit_state.space, {}
    for name in stepped(limit_state):
        law = space.laws[name]
        alone = not is_observed(limit_state, name) and space.names.index(name) not in space.correlated
        if alone and isinstance(law, Law) and not np.ndim(law.quantile(0.5)) and len(law.atoms()[0]):
            laws[name] = law
    return laws


def middles(stretches: Array) -> Array:
    """The median u of each stretch, given as (2, stretches)."""
    with np.errstate(all="ignore"):
        return within(stretches[0], stretches[1], 0.0)
