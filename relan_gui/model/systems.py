"""How failure modes make a system."""

import math
from collections.abc import Iterable, Mapping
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
_SAME_MODES = "gfun must return the same failure modes at every point."


def shown(mode: str) -> str:
    """A mode's name as users may see it."""
    return "enough of the modes" if mode == QUORUM else mode


def declared_modes(names: tuple[str, ...], members: tuple[str, ...]) -> tuple[str, ...]:
    """These modes, with the one that stands for "at least k" replaced by its members."""
    return tuple(each for name in names for each in (members if name == QUORUM else (name,)))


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


def modes_needed(project: Project) -> int:
    """The k of an "at least k" system, and 0 for any other."""
    system = project.limit_state.system
    return system.at_least if isinstance(system, AtLeast) else 0


def quorum_margin(project: Project, modes: Mapping[str, Array]) -> Array:
    """Negative when at least k of the modes' G are."""
    if len(modes) < modes_needed(project):
        raise InputError(_SAME_MODES, ("limit_state", "plugin"))
    return kth_smallest(modes.values(), modes_needed(project))


def kth_smallest(margins: Iterable[Array], k: int) -> Array:
    """NaN where any is."""
    table = np.array(np.broadcast_arrays(*margins))
    return np.where(np.isnan(table).any(axis=0), np.nan, np.partition(table, k - 1, axis=0)[k - 1])


def combined(cuts: tuple[tuple[str, ...], ...], modes: Mapping[str, Array]) -> Array:
    try:
        if len(cuts) == len(cuts[0]) == 1:
            return modes[cuts[0][0]]
        return reduce(np.minimum, (reduce(np.maximum, (modes[name] for name in cut)) for cut in cuts))
    except KeyError:
        raise InputError(_SAME_MODES, ("limit_state", "plugin")) from None
