"""Plain Monte Carlo."""

from dataclasses import replace

from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.results import Sampling
from relan_gui.methods.sampling.estimator import Block, Estimator, generator, run_blocks, thread_count
from relan_gui.methods.sampling.record import Record
from relan_gui.model.options import Analysis

_STREAM = 0


def monte_carlo(limit_state: LimitState, options: Analysis, samples: int) -> Sampling:
    # Large enough that threads seldom meet in Python, small enough to stay in cache and in bounded memory.
    largest = max(500, min(65_536, 2_000_000 // limit_state.dimension))
    record = Record.if_wanted(limit_state)
    threads = thread_count() if limit_state.thread_safe and samples > 100_000 and not record else 1

    def draw(index: int, size: int) -> Block:
        rng = generator(options.seed, _STREAM, index)
        if not record:
            return Block.counted(limit_state.g_drawn(rng, size))
        record.add(points := record.evaluated(limit_state.space.draw(rng, size), size))
        return Block.counted(points[-1])

    _ = limit_state.cuts
    result = run_blocks(
        Estimator("mc", binomial=True), draw, samples, largest, options.cov, limit_state.progress, threads
    )
    return replace(result, kept=record.samples(result.samples)) if record else result
