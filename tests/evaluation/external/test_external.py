import math
import shutil
import sys
import time

import psutil
import pytest
from scipy import stats

import relan_gui as relan
from relan_gui.evaluation.external.call import seconds_a_run
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.model.edits import with_gfun
from tests.builders import says, standard, written

PROGRAM = """
import os, subprocess, sys, time
a, b = map(float, open("in.txt").read().split())
with open(sys.argv[1] + "/log", "a") as log:
    print(os.getpid(), file=log)
{extra}
print("iteration 1, LOAD =", 0.0)
print("LOAD =", ("%.5E" % (a + b)).replace("E", "D"))
"""


@pytest.fixture
def model(tmp_path):
    def make(extra="", **settings):
        program = written(tmp_path / "solver; echo.py", PROGRAM.format(extra=extra))
        external = {
            "command": [sys.executable, "-S", program.name, str(tmp_path / "calls")],
            "files": [str(program)],
            "template": str(written(tmp_path / "in.txt", "{{a}} {{ b:.8f }}")),
            "outputs": {"load": {"after": "LOAD ="}},
        }
        (tmp_path / "calls").mkdir(exist_ok=True)
        return standard("4 + c - load", "a b c", limit_state={"external": external | settings})

    return make


def calls(tmp_path):
    log = tmp_path / "calls" / "log"
    return list(map(int, log.read_text().split())) if log.exists() else []


def gone(pids):
    deadline = time.monotonic() + 10
    while time.monotonic() < deadline:
        if not any(p.pid in pids and p.info["status"] != psutil.STATUS_ZOMBIE for p in psutil.process_iter(["status"])):
            return True
    return False


def test_rounded_output_gives_the_closed_form_and_an_interrupted_run_resumes(model, tmp_path):
    def stop_soon(*_):
        if len(calls(tmp_path)) >= 8:
            raise relan.Cancelled

    with pytest.raises(relan.Cancelled):
        relan.run(model(), progress=stop_soon)
    assert relan.run(model()).beta == pytest.approx(4 / math.sqrt(3), abs=1e-3)
    total = len(calls(tmp_path))
    relan.run(model())
    assert len(calls(tmp_path)) == total
    relan.run(model("# another version of the program"))
    assert total - 1 <= len(calls(tmp_path)) - total <= total


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("sys.exit('singular matrix')", "(?s)status 1.*a = .*singular matrix"),
        ("print('done'); sys.exit()", "'LOAD =', which should come before load"),
        ("print('LOAD = NaN 3'); sys.exit()", "gave NaN"),
        ("print('LOAD = ******** 3'); sys.exit()", r"gave \*"),
        ("time.sleep(60)", "time limit"),
    ],
)
def test_a_failed_run_is_reported_and_never_safe(model, extra, message):
    with pytest.raises(relan.AnalysisError, match=message):
        relan.run(model(extra, time_limit=0.3 if "sleep" in extra else 30), method="mc", samples=300)


def test_form_reports_a_failed_run_that_it_stepped_round(model):
    # The same surface as before, but the first step goes too far.
    result = relan.run(with_gfun(model("if a > 2: sys.exit(1)"), formula="1 - exp((load - c - 4) / 3)"))
    assert result.pf == pytest.approx(stats.norm.sf(4 / math.sqrt(3)), rel=0.01)
    assert says(result, "the program failed")


def test_a_missing_program_is_bad_input(model):
    with pytest.raises(relan.InputError, match="cannot be started"):
        relan.run(model(command=["no-such-solver"]))


@pytest.mark.parametrize("workers", [1, 2])
def test_stop_ends_the_program_and_its_children(model, tmp_path, workers):
    spawn = (
        "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])\nprint(child.pid, "
        "file=open(sys.argv[1] + '/log', 'a'), flush=True)\ntime.sleep(60)"
    )

    def stop(*_):
        if len(calls(tmp_path)) >= 2:
            raise relan.Cancelled

    with pytest.raises(relan.Cancelled):
        relan.run(model(spawn), progress=stop, workers=workers)
    assert gone(calls(tmp_path))


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_the_calculix_cantilever_agrees_with_beam_theory():
    variances = [math.log1p(cov**2) for cov in (0.2, 0.05, 0.02)]
    median = (
        4 * 4500 * 2000**3 / (210_000 * 50 * 100**3) * math.exp((variances[1] + 3 * variances[2] - variances[0]) / 2)
    )
    beta = math.log(25 / median) / math.sqrt(variances[0] + variances[1] + 9 * variances[2])
    # Shear adds 3EI/(κGAL²) = 0.15 % to the deflection, which is 0.007 in β.
    assert relan.run("cantilever").beta == pytest.approx(beta - 0.007, abs=0.003)


def g_at(project, a):
    return LimitState(project).g_at({"a": a, "b": 0.0, "c": 0.0}, (1,))[0]


def test_a_kept_run_is_not_reused_under_other_words_and_a_bad_run_is_not_kept(model, tmp_path):
    extra = "print('bar 3 yields')"
    assert g_at(model(extra), 1) == g_at(model(extra), 1) == 3
    assert len(calls(tmp_path)) == 1
    for keys in ({"reject": ["yields"]}, {"reject": ["yields"]}, {"require": ["Job finished"]}):
        with pytest.raises(relan.AnalysisError, match=r"yields|Job finished"):
            g_at(model(extra, **keys), 1)
    assert len(calls(tmp_path)) == 4


def test_a_record_that_does_not_say_how_it_was_read_is_not_trusted(model, tmp_path):
    project = model(folder=str(tmp_path / "runs"))
    g_at(project, 1)
    (record,) = (tmp_path / "runs" / "done").iterdir()
    record.write_text('{"load": 99}')
    assert g_at(project, 1) == 3


@pytest.mark.parametrize(
    ("extra", "g"),
    [
        ("", None),
        ("print('started', file=open('a.out', 'a'))", None),
        ("print('LOAD = 2', file=open('a.out', 'w'))", 2),
    ],
)
def test_an_old_output_that_was_copied_in_is_not_read(model, tmp_path, extra, g):
    files = [str(tmp_path / "solver; echo.py"), str(written(tmp_path / "a.out", "LOAD = 2\n"))]
    project = model(extra, files=files, outputs={"load": {"file": "a.out", "after": "LOAD ="}})
    if g:
        assert g_at(project, 1) == g
    else:
        with pytest.raises(relan.AnalysisError, match=r"cannot be read from a\.out"):
            g_at(project, 1)


@pytest.mark.parametrize("bad", [r"SUM\nTIME 3.0\n", r"SUM 171250.5 3.0\n", "SUM 17 12"])
def test_a_number_that_has_moved_since_the_first_run_is_refused(model, bad):
    project = model(
        rf"print('SUM 17 2.5 3.0\nTIME 3.0\n' if a < 2 else '{bad}', end=''); sys.exit()",
        outputs={"load": {"after": "SUM", "number": 1 if "TIME" in bad else 2}},
    )
    assert g_at(project, 1) == (4 - 17 if "TIME" in bad else 4 - 2.5)
    with pytest.raises(relan.AnalysisError, match="in the first run it was one of 3 numbers"):
        g_at(project, 3)


def test_the_time_of_a_run_is_remembered(model):
    project = model("time.sleep(0.1)")
    assert seconds_a_run(project.limit_state.external) is None
    g_at(project, 1)
    assert seconds_a_run(project.limit_state.external) >= 0.1


@pytest.mark.parametrize("keys", [{"like": "comma"}, {"width": 0}, {"number": 0}])
def test_a_bad_key_of_an_output_is_named(model, keys):
    with pytest.raises(relan.InputError, match=next(iter(keys))):
        relan.run(model(outputs={"load": keys}))
