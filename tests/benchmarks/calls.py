"""Calls of the model for one FORM analysis, beside OpenTURNS's best solver: python tests/benchmarks/calls.py

Each model counts its own calls. Ours include the checks and the sensitivities. OpenTURNS starts at the means, with its
default tolerances, and is tried with central and with forward differences; a run counts if its β is within 0.002.
"""

import builtins
import itertools
import sys
import tempfile
from pathlib import Path

import openturns as ot

import relan_gui as relan

sys.path.append(str(Path(__file__).resolve().parents[2]))
from tests.benchmarks.costly_problems import FORTY_GRADIENT, PROBLEMS, counted, source

LAWS = {
    "normal": ot.Normal,
    "lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
    "gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
}


def openturns_calls(gfun, gradient, variables, beta):
    """The fewest calls with each kind of gradient, and the solver that needed them."""
    functions, size, fewest = {}, len(variables), {}
    exec(source(variables, gfun, gradient), functions)
    joint = ot.JointDistribution([LAWS[law](mean, std) for law, mean, std in variables.values()])
    kinds = ("own",) if gradient else ("central", "forward")
    for kind, solver in itertools.product(kinds, (ot.AbdoRackwitz, ot.SQP, ot.Cobyla)):
        builtins.model_calls = calls = []
        slopes = (lambda x: [[each] for each in functions["gradient"](*x).values()]) if gradient else None
        g = ot.PythonFunction(size, 1, lambda x: [functions["gfun"](*x)], gradient=slopes)
        if kind == "forward":
            g.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-7, g.getEvaluation()))
        optimiser = solver()
        optimiser.setStartingPoint(joint.getMean())
        optimiser.setMaximumCallsNumber(20_000)
        analysis = ot.FORM(
            optimiser, ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.Less(), 0)
        )
        try:
            analysis.run()
        except Exception:
            continue
        if abs(analysis.getResult().getHasoferReliabilityIndex() - beta) < 0.002:
            fewest[kind] = min(fewest.get(kind, (10**9, "")), (len(calls), solver.__name__))
    return fewest


def main():
    ot.Log.Show(ot.Log.NONE)
    problems = [(name, *problem, None) for name, problem in PROBLEMS.items()]
    problems.append(("forty variables, with `gradient`", *PROBLEMS["forty variables"], FORTY_GRADIENT))
    print(f"| Problem | β | relan-gui | OpenTURNS {ot.__version__} | OpenTURNS, forward differences |")
    print("|---|--:|--:|--:|--:|")
    for name, gfun, variables, gradient in problems:
        with tempfile.TemporaryDirectory() as folder:
            project, calls = counted(folder, gfun, variables, gradient)
            result = relan.run(project, search=False)
        assert result.evaluations == len(calls)
        peer = {
            kind: f"{n:,} ({by})" for kind, (n, by) in openturns_calls(gfun, gradient, variables, result.beta).items()
        }
        usual = peer.get("own") or peer.get("central")
        print(f"| {name} | {result.beta:.4f} | {len(calls):,} | {usual} | {peer.get('forward', '')} |", flush=True)


if __name__ == "__main__":
    main()
