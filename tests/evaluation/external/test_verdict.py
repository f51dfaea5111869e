import pytest

from relan_gui.evaluation.external.call import readings
from relan_gui.evaluation.external.reading import BadRun
from relan_gui.model.project import External, Output


def tip(log, out="TIP 2.5\n", given="", **keys):
    external = External(command=("x",), template="x", outputs={"tip": Output(file="a.out", after="TIP")}, **keys)
    return readings(external, {"run.log": log, "a.out": out}, given)["tip"].value


@pytest.mark.parametrize(
    "log",
    [
        "0 errors, 2 warnings",
        "No errors. Finished with 0 errors",
        "      0 ERROR MESSAGES",
        " NUMBER OF ERROR   MESSAGES ENCOUNTERED=          0",
        "convergence tolerance 1e-6\nerror: 1.2e-07\nerror norm 3\n* error estimate 2 %",
        "relative error = 0.1\nError in energy: 0.2 %",
        "unconverged increments: 0\n0 steps did not converge\nno fatal errors\nfatal error count: 0",
        "the run stops if the step has not converged",
        "no convergence problems\ndivergence speed 80\nno divergence detected",
        "maximum number of iterations = 20\nfailed elements 3",
        " iteration 1\n no convergence\n iteration 2\n convergence\n Job finished",
        " divergence; the increment size is decreased to 0.25\n no convergence\n convergence; the increment size is",
        "increment 3 did not converge\ncutting back\nincrement 4 converged",
        "increment 3 not converged, cut back, converged",
        "increment 3 not converged, cutting back\nincrement 3 load 0.5\nanalysis complete",
        "step 1 iteration 1 not converged\nstep 1 iteration 2 converged",
        "***NOTE: THE SOLUTION APPEARS TO BE DIVERGING.\nTHE FORCE EQUILIBRIUM EQUATIONS HAVE CONVERGED",
        "OpenSees > analyze failed, returned: -3 error flag\nTrying Broyden\nthat worked",
        "DIAGNOSTIC JOB : <A>_ALARM",
        "Checking for singular matrix ... none found\nTesting for zero pivots: OK",
        "Linear solve did not converge\nLinear solve converged",
        "Nonlinear solve did not converge\nLinear solve converged\nNonlinear solve converged",
        "not converged\nconverged after 5 linear iterations",
        "collapse load 12.5\nultimate limit state not reached",
    ],
)
def test_a_healthy_log_raises_no_alarm(log):
    assert tip(log + "\n") == 2.5


@pytest.mark.parametrize(
    "line",
    [
        "INCREMENT 5 NOT CONVERGED",
        " *ERROR: increment size smaller than minimum",
        " *ERROR in nonlingeo: max. # of increments reached",
        " no convergence",
        " ***ERROR: TOO MANY ATTEMPTS MADE FOR THIS INCREMENT",
        " THE ANALYSIS HAS NOT BEEN COMPLETED",
        "Abaqus/Analysis exited with errors",
        " *** ERROR ***        CP = 1.2",
        "WARNING: CTestNormDispIncr::test() - failed to converge",
        "OpenSees > analyze failed, returned: -3 error flag",
        "DIAGNOSTIC JOB : <S>_NO_CONVERGENCE",
        " *** USER FATAL MESSAGE 9050",
        " E r r o r   t e r m i n a t i o n",
        "Error: the mesh is missing",
        "stiffness matrix is singular",
        "the solution diverged",
        "converged = False",
        "Soil body collapses",
        "Prescribed ultimate state not reached",
        "Checking for singular matrix ... found",
        "Maximum number of iterations reached",
        "Inkrement 5 nicht konvergiert",
        "increment 5 not converged, cutting back",
        "error 0 in step 2: solution did not converge",
    ],
)
def test_a_solvers_word_for_failure_is_quoted_and_can_be_overruled(line):
    log = f"increment 4 converged\n{line}\nJob finished\n"
    with pytest.raises(BadRun) as refusal:
        tip(log)
    assert line.strip() in str(refusal.value)
    assert tip(log, ignore=(line,)) == 2.5


def test_another_load_case_does_not_mend_a_failed_one():
    with pytest.raises(BadRun, match="case 1 not converged"):
        tip("case 1 not converged\ncase 2 converged\n")


@pytest.mark.parametrize("inner", ["", "Linear solve did not converge\n"])
def test_an_inner_solver_does_not_mend_the_outer_one(inner):
    with pytest.raises(BadRun, match=r"DIVERGED_MAX_IT.*only if the numbers .* are still right"):
        tip(f"Nonlinear solve did not converge due to DIVERGED_MAX_IT\n{inner}Linear solve converged\n")


def test_a_result_counts_only_if_it_follows_the_cut_back():
    setback = "INC 5 NOT CONVERGED, CUTTING BACK\n"
    assert tip("", f"INC 4 TIP 1.5\n{setback}INC 5 TIP 2.5\n") == 2.5
    with pytest.raises(BadRun, match="NOT CONVERGED"):
        tip("", f"INC 4 TIP 1.5\n{setback}INC 5\nDone\n")


@pytest.mark.parametrize(
    "rest",
    [
        "\nwriting the last converged solution",
        "\n4 of 5 increments converged",
        ", try a smaller step",
        " after 5 cutbacks",
        "\nreducing the step\nstep too small",
    ],
)
def test_a_summary_or_advice_is_not_a_recovery(rest):
    with pytest.raises(BadRun, match="not converged"):
        tip("", f"increment 5 not converged{rest}\nTIP 2.5\n")


def test_an_echo_of_the_input_is_not_the_solvers_word():
    assert tip("** the old mesh diverged\n", given="** The old mesh diverged\n*NODE") == 2.5


def test_require_and_reject_look_at_the_screen_and_the_files():
    assert tip("JOB  FINISHED\n", require=("Job finished", "TIP"), reject=("yield",)) == 2.5
    with pytest.raises(BadRun, match="did not say 'Job finished'"):
        tip("", require=("Job finished",))
    with pytest.raises(BadRun, match=r"a\.out says \"bar 3 yields\""):
        tip("", "TIP 2.5\nbar 3 yields\n", reject=("yield",))
