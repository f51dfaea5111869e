"""A user's plugin runs in a child process, and nothing that it does takes the command down."""

import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

import relan_gui as relan
from relan_gui.cli.main import main
from relan_gui.evaluation.child import jobs as child_module
from relan_gui.evaluation.child.jobs import Child
from relan_gui.evaluation.trial import g_at_means
from relan_gui.model.plugin_source import PluginError
from relan_gui.progress import no_progress
from relan_gui.reports.views.describe import describe
from tests.builders import project, written

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and the C library")
LAWS = {"R": ("normal", 10, 1), "S": ("normal", 5, 1)}
BETA = 5 / 2**0.5
IMPORTS = "import ctypes, os, signal, subprocess, sys, time"
HOLDS_THE_GIL = "ctypes.PyDLL(None).sleep(600)"
# One process that is orphaned and one in a session of its own. The plugin then lists them, and itself.
STARTS_OTHERS = (
    "orphan = subprocess.getoutput('sleep 600 >/dev/null 2>&1 & echo $!'); "
    "apart = subprocess.Popen(['sleep', '600'], start_new_session=True); "
    "print(os.getpid(), orphan, apart.pid, file=open(__file__ + '.pids', 'a'), flush=True)"
)


@pytest.fixture
def model(tmp_path):
    """A saved project whose plugin does something on import (line 2) or at high loads (line 5)."""

    def make(in_call="pass", on_import="", sections=None):
        text = f"{IMPORTS}\n{on_import}\ndef gfun(R, S):\n    if S > 6.5:\n        {in_call}\n    return R - S\n"
        return relan.save(project(written(tmp_path / "my Øwn.py", text), sections, **LAWS), tmp_path / "a.relan")

    return make


@pytest.fixture(scope="module")
def shared_child():
    printed = []
    child = Child(("relan_gui.api",), printed.append)
    yield child, printed
    child.close()


@pytest.fixture
def run(shared_child):
    child, printed = shared_child
    printed.clear()

    def run(model, call=relan.run, progress=no_progress, **options):
        return child.run(partial(call, model, **options), model, progress)

    return run


@pytest.fixture
def command():
    started = []

    def start(*arguments):
        line = [sys.executable, "-m", "relan_gui.cli.main", *map(str, arguments)]
        pipe = subprocess.PIPE
        # A shell starts its background jobs with Ctrl+C ignored, and a child inherits that, but not a handler.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(subprocess.Popen(line, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8"))
        signal.signal(signal.SIGINT, before)
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def listed(folder):
    file = folder / "my Øwn.py.pids"
    return list(map(int, file.read_text().split())) if file.exists() else []


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
@pytest.mark.parametrize(
    ("statement", "words", "line"),
    [
        ("os.abort()", "it aborted", 5),
        ("ctypes.string_at(0)", "segmentation fault", 5),
        ("os._exit(0)", "exit status 0", None),
        ("os.kill(os.getpid(), signal.SIGKILL)", "memory ran out", None),
        ("sys.exit(0)", "called exit", 5),
        ("bytearray(2**60)", "ran out of memory", 5),
    ],
)
def test_a_fault_in_a_call_gives_the_file_the_line_and_the_inputs(run, model, statement, words, line):
    faulty = model(statement)
    with pytest.raises(PluginError, match=rf"(?s){words}.*with R = [\d.]+, S = (6\.[5-9]|[7-9])") as caught:
        run(faulty, method="mc")
    assert (caught.value.file, caught.value.line) == (faulty.limit_state.plugin.path, line)


def test_a_crash_on_import_is_explained_and_the_next_run_works(run, model):
    with pytest.raises(PluginError, match=r"(?s)Øwn\.py, line 2: .*while it was being imported"):
        run(model(on_import="os.abort()"))
    assert run(model()).beta == pytest.approx(BETA)


def test_a_crash_on_arrays_in_a_module_gives_both_lines_and_the_ranges(run, tmp_path):
    written(
        tmp_path / "solver.py", "import os, numpy\ndef solve(S):\n    return os.abort() if numpy.size(S) > 1 else S"
    )
    plugin = written(tmp_path / "g.py", "import solver\ndef gfun(R, S):\n    return R - solver.solve(S)")
    with pytest.raises(PluginError, match=r"(?s)line 3: .*in solver.py, line 3.*R = \S+ to \S+, S = .*points at once"):
        run(project(plugin, **LAWS), method="mc")


def test_a_plugin_that_eats_memory_is_ended(run, model, monkeypatch):
    monkeypatch.setenv("RELAN_MEMORY_MB", "300")
    with pytest.raises(PluginError, match=r"(?s)MB of memory, and RELAN_MEMORY_MB allows 300.*with R = "):
        run(model("kept = b'x' * 300_000_000; time.sleep(600)"))
    monkeypatch.setenv("RELAN_MEMORY_MB", "plenty")
    with pytest.raises(relan.InputError, match="RELAN_MEMORY_MB: must be a whole number"):
        run(model())


def test_in_a_shortage_only_a_plugin_that_caused_it_is_ended(run, model, monkeypatch):
    real = psutil.virtual_memory()
    monkeypatch.setattr(psutil, "virtual_memory", lambda: real._replace(total=10**9, available=10**8))
    assert run(model(on_import="time.sleep(0.2)")).beta == pytest.approx(BETA)
    with pytest.raises(PluginError, match="the computer had almost none left"):
        run(model("kept = b'x' * 300_000_000; time.sleep(600)"))


def test_a_slow_call_is_reported_and_left_to_finish(run, model, monkeypatch, tmp_path):
    monkeypatch.setattr(child_module, "PATIENCE_SECONDS", 0.1)

    def release(fraction, text):
        if text.startswith("my Øwn.py has not returned for") and "with R = 7.5" in text:
            (tmp_path / "go").touch()

    slow = model(f"while not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.01)")
    assert run(slow, progress=release).beta == pytest.approx(BETA)


@posix_only
@pytest.mark.parametrize(("body", "workers"), [(HOLDS_THE_GIL, 1), (HOLDS_THE_GIL, 2), ("time.sleep(0.01)", 1)])
def test_a_stop_leaves_no_process(run, model, tmp_path, body, workers):
    def stop(fraction, text):
        if listed(tmp_path):
            raise relan.Cancelled

    with pytest.raises(relan.Cancelled):
        run(model(f"{STARTS_OTHERS}; {body}"), progress=stop, workers=workers, method="mc")
    until(lambda: all(map(is_gone, listed(tmp_path))))


def test_a_job_that_stops_when_asked_keeps_its_process(run, model, shared_child):
    def stop(fraction, text):
        if "".join(shared_child[1]):
            raise relan.Cancelled

    chatty = model(on_import="print(os.getpid())")
    with pytest.raises(relan.Cancelled):
        run(chatty, progress=stop, method="mc", samples=10**10, cov=0)
    run(chatty)
    first, second = "".join(shared_child[1]).split()
    assert first == second != str(os.getpid())


@posix_only
@pytest.mark.parametrize("workers", [1, 2])
def test_killing_the_command_leaves_no_process(command, model, tmp_path, workers):
    process = command("run", model(f"{STARTS_OTHERS}; {HOLDS_THE_GIL}").path, "--workers", workers)
    until(lambda: listed(tmp_path))
    family = [each.pid for each in psutil.Process(process.pid).children(recursive=True)]
    process.kill()
    until(lambda: all(map(is_gone, family + listed(tmp_path))))


@posix_only
def test_ctrl_c_names_the_plugin_that_would_not_return(command, model, tmp_path):
    process = command("run", model(f"{STARTS_OTHERS}; {HOLDS_THE_GIL}").path)
    assert "my Øwn.py has not returned for" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert "stopped. my Øwn.py had not returned from line 5, with R = 7.5" in process.stderr.read()
    assert process.wait() == 130
    until(lambda: all(map(is_gone, listed(tmp_path))))


@pytest.mark.parametrize(
    ("statement", "workers", "status"), [("os.abort()", "1", 2), ("os._exit(0)", "1", 2), ("os._exit(0)", "2", 3)]
)
def test_the_command_explains_a_crash_or_an_exit(model, capsys, statement, workers, status):
    assert main(["run", model(statement).path, "--json", "--workers", workers]) == status
    out, errors = capsys.readouterr()
    assert (out, "my Øwn.py" in errors, "with R = 7.5" in errors) == ("", True, True)


@posix_only
def test_no_output_spoils_the_json_and_input_is_empty(command, model, tmp_path):
    noise = (
        "print('β from Python'); os.write(1, b'raw \\xff\\n'); ctypes.CDLL(None).printf(b'from C'); "
        "os.system('echo from a shell; cat'); assert not sys.stdin.read(); "
        "kept = open(__file__ + '.pids', 'a'); print(os.getpid(), file=kept)"
    )
    process = command("run", model(on_import=noise).path, "--json", "--export", tmp_path / "a.html")
    assert json.loads(process.stdout.read())["beta"] == pytest.approx(BETA)
    errors = process.stderr.read()
    assert [words for words in ("β from Python", "raw", "from C", "from a shell") if words not in errors] == []
    assert (process.wait(), (tmp_path / "a.html").exists()) == (0, True)
    # The file that the plugin left open was closed for it, and the report's slice was not computed by the command.
    (importer,) = listed(tmp_path)
    assert importer != process.pid


def test_each_run_reads_the_plugins_data_afresh(run, model, tmp_path):
    reading = model(on_import=f"assert open({str(tmp_path / 'data')!r}).read() == 'good'; sys.stdout.close()")
    written(tmp_path / "data", "good")
    assert run(reading).beta == pytest.approx(BETA)
    written(tmp_path / "data", "bad")
    with pytest.raises(PluginError, match="line 2: AssertionError"):
        run(reading)


@pytest.mark.skipif(sys.platform != "linux" or sys.version_info >= (3, 14), reason="needs fork as the usual way")
def test_a_plugin_can_use_a_pool_of_its_own(run, tmp_path):
    text = """
        import multiprocessing
        def load(S):
            return S
        def gfun(R, S):
            with multiprocessing.Pool(1) as pool:
                return R - pool.apply_async(load, (S,)).get(20)
    """
    assert run(project(written(tmp_path / "g.py", text), **LAWS), g_at_means) == {"G": 5}


@pytest.mark.parametrize(
    ("example", "call", "options"),
    [
        *(("pile", relan.run, {"method": method}) for method in ("sorm", "auto", "subset")),
        ("pile", relan.run, {"verify": True}),
        ("pile", relan.sweep, {"vary": {"z": "10:20:3"}, "verify": True}),
        ("pile", relan.design, {"solve": "z", "target_beta": 3.8}),
        ("pile", relan.cases, {}),
        ("hull_girder", relan.calibrate, {}),
        *(("flapwise_moment", relan.lifetime, {"method": method}) for method in ("upcrossing", "paths")),
    ],
)
def test_every_kind_of_result_arrives_whole_and_never_calls_the_plugin_here(run, tmp_path, example, call, options):
    source = relan.load(example).limit_state.plugin.source
    source += "\nCASES = [dict(name='One')]" * (call is relan.cases)
    mark = "\nimport os\nwith open(__file__ + '.pids', 'a') as file:\n    print(os.getpid(), file=file)\n"
    own = relan.load(written(tmp_path / "my Øwn.py", source + mark))
    result = run(own, call, samples=20_000, **options)
    data, _ = relan.to_json(result), (describe(result), relan.text_report(result))
    assert os.getpid() not in listed(tmp_path)
    assert data == relan.to_json(call(own, samples=20_000, **options))
    assert call is not relan.sweep or not result.beta.flags.writeable


@pytest.mark.filterwarnings("ignore")
def test_workers_and_a_cluster_serve_the_child(run, model):
    distributed = pytest.importorskip("distributed")
    assert run(model(), workers=2).beta == pytest.approx(BETA)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert run(model(), scheduler=cluster.scheduler_address, search=False).beta == pytest.approx(BETA)
