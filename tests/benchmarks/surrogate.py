"""The surrogate's calls and errors over 20 seeds, and its own time and memory at 20 variables and 300 calls.

With `hidden`: how often it misses a failure region that many variables drive together.
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))

import relan_gui as relan
from relan_gui.progress import bounds_in
from tests.builders import standard
from tests.methods.surrogate.problems import HIDDEN, PROBLEMS, hidden

SEEDS = range(501, 521)


def accuracy():
    print("Problem | calls: median, worst | error: median, worst | intervals that cover | warned")
    for name, (make, pf, _) in PROBLEMS.items():
        results = [relan.run(make(), method="surrogate", seed=seed) for seed in SEEDS]
        calls, errors = np.array([(each.evaluations, abs((each.pf or 0) / pf - 1)) for each in results]).T
        covering = sum(each.ci95[0] <= pf <= each.ci95[1] for each in results)
        print(
            f"{name} | {np.median(calls):.0f}, {calls.max():.0f} | {np.median(errors):.1%}, {errors.max():.1%} | "
            f"{covering} of {len(results)} | {sum(bool(each.warnings) for each in results)}"
        )


def hidden_regions(kinds=HIDDEN, sizes=(4, 8, 16), seeds=SEEDS[:8]):
    print("Region | variables | right | warned or no Pf | wrong in silence | calls: median")
    for kind in kinds:
        for size in sizes:
            outcomes, calls = [], []
            for seed in seeds:
                model, pf = hidden(kind, size, seed)
                result = relan.run(model, method="surrogate", seed=seed)
                outcomes.append("warned" if result.warnings else "right" if abs(result.pf / pf - 1) < 0.1 else "wrong")
                calls.append(result.evaluations)
            counts = " | ".join(str(outcomes.count(each)) for each in ("right", "warned", "wrong"))
            print(f"{kind} | {size} | {counts} | {np.median(calls):.0f}", flush=True)


def overhead():
    names, rounds = [f"x{n}" for n in range(20)], []

    def note(fraction, text):
        if bounds := bounds_in(text):
            rounds.append((bounds[0], time.perf_counter()))

    rough = standard("12 - " + " - ".join(f"0.5*abs({name} + 0.3)" for name in names), " ".join(names))
    result = relan.run(rough, method="surrogate", budget=300, progress=note)
    calls, seconds = np.diff(rounds, axis=0).T
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(
        f"20 variables, {result.evaluations} calls: {seconds.sum() / calls.sum():.3f} s a call, "
        f"{(seconds / calls).max():.3f} s in the slowest round, {megabytes:.0f} MB"
    )


if __name__ == "__main__":
    if "hidden" in sys.argv:
        hidden_regions()
    else:
        accuracy()
        overhead()
