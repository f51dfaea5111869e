"""The pile in each peer, set up in its favour: the model is built beforehand, and the solver is its fastest here."""

import openturns as ot

try:
    import pystra
except ImportError:
    pystra = None

LAWS = [
    ot.LogNormalMuSigma(1.0, 0.15).getDistribution(),
    ot.Normal(2.0, 0.2),
    ot.GumbelMuSigma(3.0, 1.2).getDistribution(),
]
JOINT = ot.JointDistribution(LAWS)
G = ot.SymbolicFunction(["R", "G", "Q", "z"], ["z*R - G - Q"])


def _event(g):
    return ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(JOINT)), ot.Less(), 0.0)


EVENT = _event(ot.SymbolicFunction(["R", "G", "Q"], ["15.6*R - G - Q"]))


def openturns_form(z=None):
    solver = ot.SQP()
    solver.setStartingPoint(JOINT.getMean())
    analysis = ot.FORM(solver, EVENT if z is None else _event(ot.ParametricFunction(G, [3], [z])))
    analysis.run()
    return analysis.getResult().getGeneralisedReliabilityIndex()


def openturns_monte_carlo(samples):
    simulation = ot.ProbabilitySimulationAlgorithm(EVENT, ot.MonteCarloExperiment())
    simulation.setBlockSize(100_000)
    simulation.setMaximumOuterSampling(samples // 100_000)
    simulation.setMaximumCoefficientOfVariation(0.0)
    simulation.run()
    return simulation.getResult().getProbabilityEstimate()


if pystra:
    MODEL = pystra.StochasticModel()
    for variable in (pystra.Lognormal("R", 1.0, 0.15), pystra.Normal("G", 2.0, 0.2), pystra.Gumbel("Q", 3.0, 1.2)):
        MODEL.add_variable(variable)


def pystra_form():
    return pystra.FORM(MODEL, pystra.LimitState(lambda R, G, Q: 15.6 * R - G - Q)).run().beta
