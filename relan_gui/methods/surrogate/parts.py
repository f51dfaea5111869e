"""G as the least or the greatest of smoother parts: its modes, and the arguments of its formulas' min and max.

One call gives every part, and a part that never decides at any call is still learnt, so it cannot hide.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from relan_gui.model.formula import Formula
from relan_gui.model.systems import QUORUM, kth_smallest
from relan_gui.probability.arrays import Array, Values

# Each part is a Gaussian process.
_MOST_PARTS = 20


@dataclass(frozen=True)
class Joint:
    """The least (in series) or the greatest of its members, each a joint or a part's name."""

    series: bool
    members: tuple["Joint | str", ...]
    # In series: how many of them must fail.
    needed: int = 1

    def of(self, parts: Mapping[str, Array]) -> Array:
        members = (parts[each] if isinstance(each, str) else each.of(parts) for each in self.members)
        if self.needed > 1:
            return kth_smallest(members, self.needed)
        return reduce(np.minimum if self.series else np.maximum, members)


def split(
    cuts: tuple[tuple[str, ...], ...],
    margins: Mapping[str, Array],
    formulas: Mapping[str, Formula],
    values: Mapping[str, Values],
    quorum: tuple[int, tuple[str, ...]],
) -> tuple[Joint, dict[str, Array]]:
    """How a min or max acts depends on what is round it, so it is split only if all the calls agree.

    `quorum` is k and the modes of an "at least k" system.
    """
    parts = dict(margins)

    def divided(name: str, formula: Formula | None) -> Joint | str:
        for held in formula.choices() if formula else ():
            if len(parts) + len(held) > _MOST_PARTS:
                break
            with np.errstate(all="ignore"):
                own = np.array([np.broadcast_to(each(values), parts[name].shape) for each in held])
            series = np.array_equal(own.min(axis=0), parts[name])
            if np.isfinite(own).all() and (series or np.array_equal(own.max(axis=0), parts[name])):
                names = [f"{name}/{number}" for number in range(len(held))]
                parts.update(zip(names, own, strict=True))
                del parts[name]
                return Joint(series, tuple(map(divided, names, held)))
        return name

    modes = {mode: divided(mode, formulas.get(mode)) for mode in margins}
    if QUORUM in cuts[0]:
        modes[QUORUM] = Joint(True, tuple(modes[mode] for mode in quorum[1]), quorum[0])
    return Joint(True, tuple(Joint(False, tuple(modes[mode] for mode in cut)) for cut in cuts)), parts
