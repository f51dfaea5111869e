"""The tables of the Messina annex on EN 1990, computed afresh and set beside the published figures."""

from dataclasses import dataclass

from relan_gui.codes import published
from relan_gui.codes.combination import k_ci
from relan_gui.codes.design_values import k_fi
from relan_gui.codes.targets import RETURN_PERIODS, class_target, named_target, tabulated_target
from relan_gui.errors import InputError

_TARGET_YEARS = {"3.1": (1, 50), "3.3": (50, 200), "3.4": (50, 200)}
TABLE_NUMBERS = tuple(sorted(("3.2", *_TARGET_YEARS, *published.K_FI, *published.K_CI)))


@dataclass(frozen=True)
class AnnexTable:
    """Each row has a cell for each key. `note` says why "published" and "computed" differ."""

    title: str
    keys: tuple[str, ...]
    rows: list[tuple[str | float | None, ...]]
    note: str


def annex_table(number: str) -> AnnexTable:
    if number not in TABLE_NUMBERS:
        raise InputError(f"There is no table '{number}'. Choose from: {', '.join(TABLE_NUMBERS)}.", ("number",))
    if number in published.K_FI:
        return _k_fi_table(number)
    if number in published.K_CI:
        return _k_ci_table(number)
    return {"3.2": _rate_table, "3.4": _pf_table}.get(number, _beta_table)(number)


def _beta_table(number: str) -> AnnexTable:
    rows: list[tuple[str | float | None, ...]] = []
    for (name, state), printed in published.BETA.items():
        for years in _TARGET_YEARS[number]:
            origin = "EN 1990" if tabulated_target(name, state, years) else "annex"
            rows.append((name, state.upper(), years, origin, printed[years], class_target(name, state, years).beta))
    return AnnexTable(
        f"Table {number}: target β",
        ("class", "state", "years", "origin", "published", "computed"),
        rows,
        "Computed as Φ⁻¹(exp(−years / return period)). The annex rounds its own figures, mostly upward, and quotes "
        "those of EN 1990, which do not all follow the formula: 3.3 for RC1 over 50 years, where it gives 3.09.",
    )


def _pf_table(number: str) -> AnnexTable:
    return AnnexTable(
        f"Table {number}: target Pf",
        ("class", "state", "years", "published", "computed"),
        [
            (name, state.upper(), years, printed[years], class_target(name, state, years).pf)
            for (name, state), printed in published.PF.items()
            for years in _TARGET_YEARS[number]
        ],
        "Computed as 1 − exp(−years / return period). The differences are rounding.",
    )


def _rate_table(number: str) -> AnnexTable:
    return AnnexTable(
        f"Table {number}: return period of failure, and failures a year",
        ("class", "state", "return_period", "failure_rate"),
        [(name, state.upper(), round(period), 1 / period) for (name, state), period in RETURN_PERIODS.items()],
        "These are the annex's assumptions, from which its other tables follow.",
    )


def _k_fi_table(number: str) -> AnnexTable:
    name, printed = published.K_FI[number]
    start, end = named_target(published.REFERENCE), named_target(name)
    return AnnexTable(
        f"Table {number}: K_FI from {start.name} to {end.name}, Gumbel load",
        ("cov", "to_cov", "published", "computed"),
        [
            (cov, to_cov, value, k_fi("gumbel", start.beta, end.beta, cov, to_cov).value)
            for cov, row in printed.items()
            for to_cov, value in row.items()
        ],
        "Computed with the unrounded β and a 95 % characteristic value. The annex's Gumbel formula misprints its "
        "first denominator, which is the design value for RC2 over 50 years.",
    )


def _k_ci_table(number: str) -> AnnexTable:
    name, printed = published.K_CI[number]
    start, end = named_target(published.REFERENCE), named_target(name)
    return AnnexTable(
        f"Table {number}: K_CI from {start.name} to {end.name}, Gumbel load",
        ("cov", "base_period", "published", "computed", "with_base_period"),
        [
            (cov, period, value, *(k_ci("gumbel", start, end, cov, base).value for base in (None, period)))
            for cov, row in printed.items()
            for period, value in zip(published.BASE_PERIODS, row, strict=True)
        ],
        "The published figures follow from the approximation of ψ0 with one base period (N = 1), and so do the "
        "computed ones. The last column takes N from the stated base period; it has no value where ψ0 turns negative."
        + (" The annex prints this table's rows one too high; they are put back here." if number == "5.2" else ""),
    )
