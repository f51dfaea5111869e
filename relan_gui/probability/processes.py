"""Stationary processes in standard normal space, sampled at given instants."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from relan_gui.probability.arrays import Array

# ρ as a function of the time lag over the correlation length.
CORRELATIONS = {"gaussian": lambda lag: np.exp(-np.square(lag)), "exponential": lambda lag: np.exp(-np.abs(lag))}
# Instants to a correlation length. With a Gaussian ρ, 16 miss under 1 % of the crossings of a barrier at β = 5.
STEPS_PER_LENGTH = {"gaussian": 16, "exponential": 200}
# Past this many correlation lengths EOLE's matrices cost more than a Fourier transform.
_EOLE_LENGTHS = 60


class Paths(Protocol):
    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """Shaped (paths, instants), or (paths, 1) if constant in time."""

    def correlation(self, instants: Array) -> Array:
        """Between each of these instants, by index, and all instants."""


class Unchanging:
    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return rng.standard_normal((count, 1))

    def correlation(self, instants: Array) -> Array:
        return np.ones((len(instants), 1))


@dataclass(frozen=True, eq=False)
class Pulses:
    """Ferry Borges and Castanheta's process. `pulse` numbers the one that acts at each instant."""

    pulse: Array

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return rng.standard_normal((count, self.pulse[-1] + 1))[:, self.pulse]

    def correlation(self, instants: Array) -> Array:
        return self.pulse[instants, None] == self.pulse


class Continuous:
    """By EOLE (Li and Der Kiureghian); over a long span or with a rough ρ, by circulant embedding, which is exact."""

    def __init__(self, name: str, length: float, times: Array) -> None:
        self.rho, self.scaled = CORRELATIONS[name], (times - times[0]) / length
        span = float(self.scaled[-1])
        self.modes: Array | None = None
        if name == "gaussian" and span <= _EOLE_LENGTHS:
            nodes = np.arange(-1, span + 1.3, 0.3)
            variances, shapes = np.linalg.eigh(self.rho(nodes[:, None] - nodes))
            kept = variances > 1e-8 * variances[-1]
            self.modes = (shapes[:, kept] / np.sqrt(variances[kept])).T @ self.rho(nodes[:, None] - self.scaled)
            return
        steps = math.ceil(span * STEPS_PER_LENGTH[name])
        self.index = np.round(self.scaled / span * steps).astype(int)
        self.scaled = self.index * span / steps
        size = 2 ** math.ceil(math.log2(steps + min(steps, 20 * STEPS_PER_LENGTH[name]) + 1))
        lags = np.minimum(np.arange(size), size - np.arange(size)) * span / steps
        self.amplitudes = np.sqrt(np.maximum(np.fft.rfft(self.rho(lags)).real, 0))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        if self.modes is not None:
            return rng.standard_normal((count, len(self.modes))) @ self.modes
        noise = rng.standard_normal((count, 2 * len(self.amplitudes) - 2))
        return np.fft.irfft(np.fft.rfft(noise) * self.amplitudes)[:, self.index]

    def correlation(self, instants: Array) -> Array:
        return self.rho(np.clip(self.scaled[instants, None] - self.scaled, -25, 25))
