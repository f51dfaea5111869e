"""How failure modes make a system."""

import math
from collections.abc import Mapping
from functools import reduce
from itertools import combinations

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.model.project import AtLeast, Project
from relan_gui.probability.arrays import Array

# The one mode that stands for "at least k of n" where its cut sets are too many to list. No user's mode has this name,
# since names are stripped.
QUORUM = " system"
_MOST_CUT_SETS = 20


def cut_sets(project: Project, modes: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
    """The system fails when all the modes of any one of these sets fail."""
    system, only = project.limit_state.system, project.limit_state.mode
    if only is not None:
        cuts: tuple[tuple[str, ...], ...] = ((only,),)
    elif isinstance(system, AtLeast):
        if not 1 <= system.at_least <= len(modes):
            cause = f"must be 1 to {len(modes)}, the number of failure modes, but is {system.at_least}."
            raise InputError(cause, ("limit_state", "system", "at_least"))
        if system.at_least > 1 and math.comb(len(modes), system.at_least) > _MOST_CUT_SETS:
            return ((QUORUM,),)
        cuts = tuple(combinations(modes, system.at_least))
    elif isinstance(system, str):
        return (modes,) if system == "parallel" else tuple((mode,) for mode in modes)
    else:
        cuts = tuple(tuple(dict.fromkeys(cut)) for cut in system)
    place = ("limit_state", "system" if only is None else "mode")
    if not cuts or not all(cuts):
        raise InputError("each cut set needs at least one failure mode.", place)
    for name in (name for cut in cuts for name in cut):
        if name not in modes:
            raise InputError(f"'{name}' is not a failure mode.{suggestion(name, modes)}", place)
    return cuts


def quorum_margin(project: Project, modes: Mapping[str, Array]) -> Array:
    """The k-th smallest of the modes' G, which is negative when at least k are. NaN if any is."""
    system, margins = project.limit_state.system, np.array(np.broadcast_arrays(*modes.values()))
    assert isinstance(system, AtLeast)
    kth = np.partition(margins, system.at_least - 1, axis=0)[system.at_least - 1]
    return np.where(np.isnan(margins).any(axis=0), np.nan, kth)


def combined(cuts: tuple[tuple[str, ...], ...], modes: Mapping[str, Array]) -> Array:
    try:
        if len(cuts) == len(cuts[0]) == 1:
            return modes[cuts[0][0]]
        return reduce(np.minimum, (reduce(np.maximum, (modes[name] for name in cut)) for cut in cuts))
    except KeyError:
        raise InputError("gfun must return the same failure modes at every point.", ("limit_state", "plugin")) from None
