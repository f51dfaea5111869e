"""Which of the loads that come as events are present together, and how often."""

import math
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np

from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of, pf_of
from relan_gui.studies.lifetime.instantaneous import instantaneous
from relan_gui.studies.lifetime.instants import NEVER, Instants
from relan_gui.studies.lifetime.rhythms import Rhythm
from relan_gui.studies.lifetime.timeline import Timeline

# Each costs FORM at every instant. These are all that seven loads can make.
_MOST_SITUATIONS = 128
# A situation whose chance is below this share of a Pf already found adds nothing that shows.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Situation:
    """`chance` is of finding it at an instant, and `occurrences` the most times that it is expected in the span."""

    present: tuple[Rhythm, ...]
    absent: tuple[Rhythm, ...]
    chance: float
    occurrences: float


def situations(timeline: Timeline) -> tuple[list[Situation], float]:
    """The commonest first, and the occurrences of all those that are left out."""
    loads = [each for each in timeline.sources if each.kind == "events"]
    unusual = chain.from_iterable(combinations(loads, size) for size in range(len(loads) + 1))
    found = []
    for switched in islice(unusual, 64 * _MOST_SITUATIONS):
        present = tuple(each for each in loads if (each.activity() > 0.5) != (each in switched))
        absent = tuple(each for each in loads if each not in present)
        chance = math.prod(each.activity() for each in present) * math.exp(-sum(e.rate * e.duration for e in absent))
        changes = sum(each.rate / each.activity() for each in present) + sum(each.rate for each in absent)
        # Every path starts with no event under way.
        found.append(Situation(present, absent, chance, chance * changes * timeline.span + (not present)))
    found.sort(key=lambda each: -each.occurrences)
    return found[:_MOST_SITUATIONS], sum(each.occurrences for each in found[_MOST_SITUATIONS:])


def instantaneous_over_situations(timeline: Timeline, times: Array) -> tuple[Array, Array, list[Instants]]:
    """As `instantaneous`, with each situation weighted by its chance. The rest is of the one that adds most."""
    pf, found = np.zeros(len(times)), list[tuple[float, Array, list[Instants]]]()
    for situation in sorted(situations(timeline)[0], key=lambda each: -each.chance):
        if found and situation.chance < NEGLIGIBLE * pf.min():
            break
        beta, alpha, by_cut = instantaneous(timeline.without(situation.absent), times)
        share = situation.chance * np.where(beta < NEVER, pf_of(beta), 0)
        pf += share
        found.append((share.max(), alpha, by_cut))
    _, alpha, by_cut = max(found, key=lambda each: each[0])
    return np.clip(beta_of(np.minimum(pf, 1)), -NEVER, NEVER), alpha, by_cut
