"""How often the program is wrong without a warning, on generated problems with independent answers."""

import argparse
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

# Last, so that PYTHONPATH can name another release to measure.
sys.path.append(str(Path(__file__).resolve().parents[2]))

from tests.generated.problems import FAMILIES, family_at, problem
from tests.generated.scoring import score

METHODS = ("form", "sorm", "auto", "upcrossing", "paths", "turkstra", "exact")
COLUMNS = ("Answers", "Refusals", "Crashes", "Within 10 %", "Of those, warned", "Silent > 1.5", "Silent > 1.25")


def scores_of(seed, index):
    case = problem(seed, index)
    return [score(case, method) for method in case.methods]


def counted(count, total):
    return f"{count} ({100 * count / total:.1f} %)" if count else "0"


def cells(scores):
    answers, accurate = sum(s.answered for s in scores), sum(s.accurate for s in scores)
    slowest = max(scores, key=lambda s: s.seconds)
    return [
        answers,
        sum(s.refusal is not None for s in scores),
        sum(s.crash is not None for s in scores),
        counted(accurate, answers),
        counted(sum(s.needless_warning for s in scores), accurate),
        counted(sum(s.silent(1.5) for s in scores), answers),
        counted(sum(s.silent(1.25) for s in scores), answers),
        f"{slowest.seconds:.1f} s (#{slowest.index})",
    ]


def print_table(scores, key, names):
    print(f"\n| {key.capitalize()} | {' | '.join(COLUMNS)} | Slowest |")
    print("|---|" + "--:|" * (len(COLUMNS) + 1))
    for name in names:
        if own := [s for s in scores if getattr(s, key) == name]:
            print(f"| {name} | {' | '.join(map(str, cells(own)))} |")


def print_list(title, scores, detail):
    if scores:
        print(f"\n{title}:\n")
    for s in scores:
        print(f"- #{s.index} {s.family} {s.method}: {detail(s)}".rstrip())


def first_warning(s):
    return s.warnings[0] if s.warnings else ""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=1000, help="how many problems")
    parser.add_argument("--jobs", type=int, default=2, help="how many processes")
    parser.add_argument("--family", choices=FAMILIES, metavar="NAME", help="only this family's share of the problems")
    parser.add_argument("--list", action="store_true", help="list silent misses, needless warnings and refusals")
    options = parser.parse_args()
    indices = [index for index in range(options.count) if options.family in (None, family_at(index).__name__)]

    # The jobs fill the cores already. They are spawned, so that NumPy starts afresh and reads these.
    for name in ("RELAN_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        scores = [s for own in pool.map(partial(scores_of, options.seed), indices) for s in own]

    print(f"{len(indices)} problems of seed {options.seed}")
    print_table(scores, "method", METHODS)
    print_table(scores, "family", FAMILIES)
    print_list("Crashes", [s for s in scores if s.crash], lambda s: s.crash)
    if options.list:
        silent, needless = [s for s in scores if s.silent(1.25)], [s for s in scores if s.needless_warning]
        print_list("Silent misses", silent, lambda s: f"ratio {s.unwarned_ratio:.3g} {first_warning(s)}")
        print_list("Needless warnings", needless, lambda s: f"ratio {s.ratio:.3g} {first_warning(s)}")
        print_list("Refusals", [s for s in scores if s.refusal], lambda s: s.refusal)


if __name__ == "__main__":
    main()
