"""Seeded reliability problems whose answers owe nothing to the program."""

import copy
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tests.generated import components, lifetimes, surfaces, sweeps, systems, tables, updates

GROUPS = (components, systems, surfaces, tables, sweeps, lifetimes, updates)
ORDINARY = [family for group in GROUPS for family in group.ORDINARY]
AWKWARD = [family for group in GROUPS for family in group.AWKWARD]
FAMILIES = [family.__name__ for family in ORDINARY + AWKWARD]


@dataclass(frozen=True, eq=False)
class Problem:
    seed: int
    index: int
    family: str
    awkward: bool
    data: dict  # laid out like a project file
    truth: float | np.ndarray  # Pf: of each point for a sweep, over the whole life for a lifetime
    call: str = "run"
    methods: tuple = ("form", "sorm", "auto")
    arguments: dict = field(default_factory=dict)  # the call's other keywords
    tables: dict = field(default_factory=dict)  # CSV text by response
    tabulated: dict = field(default_factory=dict)  # the formula behind each table

    def project(self, folder):
        """What `relan.load` takes. Any tables are written to `folder`."""
        data = copy.deepcopy(self.data)
        for response, text in self.tables.items():
            path = Path(folder).resolve() / f"{self.seed}-{self.index}-{response}.csv"
            path.write_text(text, encoding="utf-8")
            data["responses"][response]["file"] = str(path)
        return data


def family_at(index):
    """Even indices go round the ordinary families, odd ones round the awkward."""
    families = AWKWARD if index % 2 else ORDINARY
    return families[index // 2 % len(families)]


def problem(seed, index, pf=None):
    """`pf` replaces the drawn probability that the problem is sized for."""
    rng = np.random.default_rng([seed, index])
    drawn = 10 ** rng.uniform(-7, -2)
    family = family_at(index)
    return Problem(seed, index, family.__name__, family in AWKWARD, **family(rng, pf or drawn))
