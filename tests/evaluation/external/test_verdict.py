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
        "minimum step size = 1e-5\nstop if the step size is too small\nmaximum number of cutbacks 5",
        "minimum step size reached\nincrement 12 converged",
        "Load case 1\nno convergence\nconvergence\nLoad case 2\nno convergence\nconvergence",
        "Load case 1: iteration did not converge, cutting back\nLoad case 1: iteration converged",
        "step 3\nnot converged\ncutting back\nstep 4\nconverged",
        "inc 4 converged\nno convergence\ninc 5 converged",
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
        "minimum step size reached, stopping",
        "Time step too small",
        "step size 1e-9 is smaller than the minimum",
        "reached the minimum time step",
        "maximum number of cutbacks exceeded",
        "Too many bisections",
        "Analysis stopped before the full load",
        "error 0 in step 2: solution did not converge",
    ],
)
def test_a_solvers_word_for_failure_is_quoted_and_can_be_overruled(line):
    log = f"increment 4 converged\n{line}\nJob finished\n"
    with pytest.raises(BadRun) as refusal:
        tip(log)
    assert line.strip() in str(refusal.value)
    assert tip(log, ignore=(line,)) == 2.5


@pytest.mark.parametrize(
    "log",
    [
        "case 1 not converged\ncase 2 converged",
        "Load case 1: Newton iteration did not converge\nLoad case 2: Newton iteration converged",
        "Load case wind: not converged\nLoad case snow: converged",
        "LC1 iteration 30 not converged\nreduced moment 3.5\nLC2 iteration 4 converged",
        "== Load case 1 ==\nnot converged\n== Load case 2 ==\nconverged",
        "Step 10\nnot converged\nStep 11\nconverged",
        "step 10 iteration 30 not converged\nstep 11 iteration 2 converged",
    ],
)
def test_another_load_case_or_step_does_not_mend_a_failed_one(log):
    with pytest.raises(BadRun, match="not converge"):
        tip(log + "\n")


def test_a_result_printed_by_a_failed_solution_is_not_mended_by_the_next():
    with pytest.raises(BadRun, match="did not converge"):
        tip("", "Wind did not converge\nTIP 2.5\nSnow converged\n")
    assert tip("", "iteration 1 did not converge\niteration 2\nTIP 2.5\nconverged\n") == 2.5


def test_running_out_of_step_size_after_a_recovery_is_a_failure():
    with pytest.raises(BadRun, match="minimum step size"):
        tip("", "inc 9 not converged, cutting back\ninc 9 converged\nminimum step size reached, stopping\nTIP 2.5\n")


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
    with pytest.raises(BadRun, match=r"not converged|step too small"):
        tip("", f"increment 5 not converged{rest}\nTIP 2.5\n")


def test_an_echo_of_the_input_is_not_the_solvers_word():
    assert tip("** the old mesh diverged\n", given="** The old mesh diverged\n*NODE") == 2.5


def test_require_and_reject_look_at_the_screen_and_the_files():
    assert tip("JOB  FINISHED\n", require=("Job finished", "TIP"), reject=("yield",)) == 2.5
    with pytest.raises(BadRun, match="did not say 'Job finished'"):
        tip("", require=("Job finished",))
    with pytest.raises(BadRun, match=r"a\.out says \"bar 3 yields\""):
        tip("", "TIP 2.5\nbar 3 yields\n", reject=("yield",))


@pytest.mark.parametrize(
    ("words", "good", "bad"),
    [
        ("COMPLETE", "STATUS:COMPLETE.", "STATUS: INCOMPLETE"),
        ("successful", "Run successful", "Run unsuccessful"),
        ("successful", "no warnings, successful", "Run was not successful"),
        ("finished", "JOB_FINISHED", "NOT_FINISHED"),
        ("finished", "finished: no errors", "finished: no"),
        ("0 errors", "(0 errors)", "10 errors"),
        ("factor 1", "factor 1.000E+00", "factor 1.5"),
        ("time 1.0", "time 1.000", "time 1.0e-02"),
    ],
)
def test_required_words_are_whole_and_not_denied(words, good, bad):
    assert tip(good + "\n", require=(words,)) == 2.5
    with pytest.raises(BadRun, match=f"which is required.*{bad}"):
        tip(bad + "\n", require=(words,))


def test_ignored_words_are_whole():
    with pytest.raises(BadRun, match="step 10"):
        tip("step 10 not converged\n", ignore=("step 1",))
