"""Each variable's law before and after the observations, from a sample."""

import numpy as np
from scipy.special import ndtri

from relan_gui.errors import AnalysisError
from relan_gui.evaluation.observed.update import space_of, update_of
from relan_gui.methods.results import Density, Marginal, existing, read_only
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.subset import subset_run
from relan_gui.methods.updating.evidence import observed_alone
from relan_gui.model.conversions import unit_of
from relan_gui.model.project import Project
from relan_gui.model.space import Space
from relan_gui.probability.arrays import Array
from relan_gui.progress import Progress

_STREAM = 12
_FEWEST_SAMPLES, _SAMPLES, _MOST_NUMBERS, _CHAINS = 2000, 200_000, 5_000_000, 10_000
_BINS, _TAIL = 80, 5e-4


def marginals(project: Project, progress: Progress) -> dict[str, Marginal]:
    progress(None, "Updating the variables' laws")
    before, after = Space(project), space_of(project)
    prior = before.values(_even_sample(len(after.names))[: len(before.names)])
    posterior = after.values(updated_sample(project, after.names, progress))
    return {name: _marginal(name, unit_of(project, name), prior[name], posterior[name]) for name in before.names}


def _even_sample(size: int) -> Array:
    """Evenly spread along each axis, so that the moments of a variable with an axis of its own have little noise."""
    count = int(np.clip(_MOST_NUMBERS // size, _FEWEST_SAMPLES, _SAMPLES))
    return generator(0, _STREAM).permuted(np.tile(ndtri((np.arange(count) + 0.5) / count), (size, 1)), axis=1)


def updated_sample(project: Project, names: tuple[str, ...], progress: Progress) -> Array:
    """Points of the updated space, over these axes, that agree with the observations. There need be none."""
    u = _even_sample(len(names))
    if project.observations and (update := update_of(project)).modes:
        observed = observed_alone(project, progress)
        met = subset_run(observed, generator(0, _STREAM, 1), _CHAINS, 100 * _SAMPLES).failed
        if not met.size:
            raise AnalysisError("No sample agrees with the observations. Check them, or loosen their errors.")
        exact = {name for line in update.lines.values() for name in line.names}
        for name, row in zip(observed.space.names, met, strict=True):
            if name not in exact and name in names:
                u[names.index(name)] = np.resize(row, u.shape[1])
    return u


def _marginal(name: str, unit: str, before: Array, after: Array) -> Marginal:
    before, after = (np.ravel(each)[np.isfinite(np.ravel(each))] for each in (before, after))
    return Marginal(
        mean=existing(after.mean()),
        std=existing(after.std()),
        prior_mean=existing(before.mean()),
        prior_std=existing(before.std()),
        before=_density(name, unit, before, float(before.std())),
        after=_density(name, unit, after, float(before.std())),
    )


def _density(name: str, unit: str, x: Array, scatter: float) -> Density:
    low, high = np.quantile(x, [_TAIL, 1 - _TAIL]).tolist()
    if not high - low > 1e-4 * scatter:
        return Density(name=name, unit=unit, start=(low + high) / 2, width=0.0, heights=np.zeros(0))
    width = (high - low) / _BINS
    heights = np.histogram(x, _BINS, (low, high))[0] / len(x) / width
    return Density(name=name, unit=unit, start=low, width=width, heights=read_only(heights))
