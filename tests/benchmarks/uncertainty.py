"""The error in β of `relan fit --uncertainty`, against the posterior summed on a grid with SciPy's densities.

python -m tests.benchmarks.uncertainty
"""

import numpy as np
from scipy import special, stats

from relan_gui.data.series.uncertainty import predictive_quantiles
from tests.data.series import fitted

BETA, RECORDS = 3.8, 5
# Each from a centre, a spread and a shape.
LAWS = {
    "gumbel": lambda centre, spread, _: stats.gumbel_r(centre, spread),
    "weibull": lambda centre, spread, _: stats.weibull_min(1 / spread, scale=np.exp(centre)),
    "gamma": lambda centre, spread, _: stats.gamma(spread**-2, scale=np.exp(centre) * spread**2),
    "gev": lambda centre, spread, shape: stats.genextreme(-shape, centre, spread),
}
CENTRE, SPREAD = 3, 0.2


def errors(law, count, rng):
    """In the lower and the upper tail. Positive where the program's β is too high."""
    values = LAWS[law](CENTRE, SPREAD, 0.0).rvs(count, random_state=rng)
    size, shapes = (50, np.linspace(-0.99, 0.99, 50)) if law == "gev" else (200, [0.0])
    steps = np.linspace(-1, 1, size) / np.sqrt(count)
    offset, log_spread, shape = (axis.ravel() for axis in np.meshgrid(9 * steps, 9 * steps + 4 / count, shapes))
    spread = SPREAD * np.exp(log_spread)
    # The centres spread out with the spread, which is then their Jacobian.
    laws = LAWS[law](CENTRE + offset * np.maximum(spread, SPREAD), spread, shape)
    weights = special.softmax(laws.logpdf(values[:, None]).sum(axis=0) + np.maximum(log_spread, 0))
    variables = fitted({"x": values}, uncertainty=True, distribution=law).variables()
    low, high = predictive_quantiles(variables, stats.norm.cdf([-BETA, BETA]))
    return BETA - stats.norm.isf([weights @ laws.cdf(low), weights @ laws.sf(high)])


if __name__ == "__main__":
    for law in LAWS:
        for count in (20, 40, 100) if law == "gev" else (10, 30, 100):
            with np.errstate(all="ignore"):
                found = np.array([errors(law, count, np.random.default_rng(seed)) for seed in range(RECORDS)])
            ranges = (f"{each.min():+.2f} to {each.max():+.2f}" for each in found.T)
            print(f"{law}, {count} values: lower tail {next(ranges)}, upper tail {next(ranges)}")
