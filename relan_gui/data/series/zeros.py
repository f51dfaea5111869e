"""A record with calms or dry days: the zeros are a share of their own, and a law is fitted to the rest."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relan_gui.data.fitting import FEWEST_VALUES, Fit
from relan_gui.data.intervals import return_intervals
from relan_gui.data.measurements import RETURN_PERIODS, Measurements, fit_measurements
from relan_gui.data.record import Record
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.probability.arrays import Array
from relan_gui.probability.laws import Law
from relan_gui.probability.statistics import make_law
from relan_gui.progress import Progress


@dataclass(frozen=True, eq=False)
class ZerosFit:
    """`rest` is the fit to the values above zero."""

    rest: Measurements
    zeros: int

    @property
    def count(self) -> int:
        return self.zeros + len(self.rest.values)

    @property
    def zero_share(self) -> float:
        return float(f"{self.zeros / self.count:.7g}")

    @property
    def fits(self) -> tuple[Fit, ...]:
        return self.rest.fits

    @property
    def chosen(self) -> Fit:
        return self.rest.chosen

    @property
    def law(self) -> Law:
        """Of any one value, zeros included."""
        return make_law(self.chosen.distribution, {**self.chosen.statistics, "zero_share": self.zero_share})

    @cached_property
    def intervals(self) -> Array:
        """The ends of the 95 % interval at each of `RETURN_PERIODS`; NaN where the return value is zero."""
        above_zero = np.array(RETURN_PERIODS) * (1 - self.zero_share)
        ends, some = np.full((2, len(above_zero)), np.nan), above_zero > 1
        if some.any():
            ends[:, some] = return_intervals(self.chosen, self.rest.values, above_zero[some], None)
        return ends

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.chosen.quantile(0.001) >= 0:
            return self.rest.warnings
        negative = f"This {self.chosen.distribution} law gives negative values too. Prefer weibull, gamma or lognormal."
        return (negative, *self.rest.warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        about = f"{self.zeros} of the {self.count} values are zero. The ranking and the plots are for the rest."
        return (about if self.zeros else "No value is zero.", *self.rest.notes)

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        (variable,) = self.rest.variables(name)
        if not self.zeros:
            return (variable,)
        statistics = {**variable.statistics, "zero_share": self.zero_share}
        source = f"{variable.source}, beside {self.zeros} zeros"
        return (replace(variable, statistics=statistics, source=source, data_range=(0, float(self.rest.values.max()))),)


def fit_with_zeros(record: Record, progress: Progress) -> ZerosFit:
    is_zero, is_negative = record.values == 0, record.values < 0
    if is_negative.any():
        row = int(is_negative.argmax())
        with record.table.placed(record.heading, row):
            raise InputError(
                f"--zeros is for values that cannot be negative, and this is {record.values[row]:g}. "
                f"If it marks no value, say so: --missing={record.values[row]:g}. If it marks a trace, such as of "
                "rain, replace it by 0 in the file: leaving it out would lower the share of zeros."
            )
    if (above := int(np.sum(record.values > 0))) < FEWEST_VALUES:
        with record.table.placed(record.heading):
            raise InputError(f"A fit needs at least {FEWEST_VALUES} values above zero, and there are {above}.")
    rest = fit_measurements(replace(record, values=np.where(is_zero, np.nan, record.values)), progress)
    return ZerosFit(rest, int(is_zero.sum()))
