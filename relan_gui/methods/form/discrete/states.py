"""The combinations of values that a problem's discrete variables can take. With these held, G is smooth again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.probing.steps import middles, separable
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law, share_between


def to_hold(limit_state: LimitState) -> dict[str, Law]:
    """The largest of several values with zeros among them is no plain law once the zeros are taken out."""
    return {name: law for name, law in separable(limit_state).items() if law.is_discrete or law.repeats is None}


@dataclass(frozen=True, eq=False)
class States:
    """The likeliest first. `values` and `u` are (held variables, states), and NaN for "any value but zero"."""

    limit_state: LimitState
    laws: Mapping[str, Law]
    values: Array
    u: Array
    probability: Array
    # (states + 1,): the probability of all from each one on, those that are not listed included.
    rest: Array

    @classmethod
    def likeliest(cls, limit_state: LimitState, laws: Mapping[str, Law], most: int) -> "States":
        table, probability, unlisted = np.zeros((2, 0, 1)), np.ones(1), 0.0
        for law in laws.values():
            own, shares = _choices(law)
            # Each of the k − 1 likelier values makes a likelier combination, so the k-th needs only most/k partners.
            partners = np.minimum(most // np.arange(1, len(shares) + 1), len(probability))
            unlisted += float(shares @ _from_each_on(probability)[partners])
            choice = np.repeat(np.arange(len(shares)), partners)
            partner = np.arange(len(choice)) - np.repeat(np.cumsum(partners) - partners, partners)
            joint = shares[choice] * probability[partner]
            kept, dropped = np.split(np.argsort(-joint, kind="stable"), [most])
            table = np.concatenate([table[:, :, partner[kept]], own[:, None, choice[kept]]], axis=1)
            probability, unlisted = joint[kept], unlisted + float(joint[dropped].sum())
        return cls(limit_state, laws, table[0], table[1], probability, _from_each_on(probability) + unlisted)

    def __len__(self) -> int:
        return len(self.probability)

    def held(self, rows: Array) -> LimitState:
        """These states as a batch. The held variables keep their axes, along which nothing then changes."""
        space = self.limit_state.space.sized(len(rows))
        space.held = {**space.held, **dict(zip(self.laws, self.values[:, rows], strict=True))}
        space.laws = space.laws | {name: _without_zeros(law) for name, law in self.laws.items() if not law.is_discrete}
        return self.limit_state.on(space)

    def placed(self, state: int, u: Array) -> Array:
        """Points of one state, (variables, points), in the space of the whole problem."""
        u = u.copy()
        for (name, law), own in zip(self.laws.items(), self.u[:, state], strict=True):
            axis = self.limit_state.space.names.index(name)
            if np.isnan(own):
                back = law.to_u(_without_zeros(law).from_u(u[axis]))
                own = np.where(np.isfinite(back), back, u[axis])
            u[axis] = own
        return u

    def text(self, state: int) -> str:
        pairs = zip(self.laws, self.values[:, state], strict=True)
        return ", ".join(f"{name} not 0" if np.isnan(value) else f"{name} = {value:.10g}" for name, value in pairs)


def _without_zeros(law: Law) -> Law:
    return replace(law, zero_share=None)


def _choices(law: Law) -> tuple[Array, Array]:
    """One variable's values over their u, and their probabilities; the likeliest first."""
    values, stretches = law.atoms()
    own, shares = np.array([values, middles(stretches)]), share_between(*stretches)
    if law.zero_share is not None and not law.is_discrete:
        own, shares = np.c_[own, [np.nan, np.nan]], np.array([law.zero_share, 1 - law.zero_share])
    order = np.argsort(-shares, kind="stable")
    return own[:, order], shares[order]


def _from_each_on(probability: Array) -> Array:
    return np.r_[np.cumsum(probability[::-1])[::-1], 0.0]
