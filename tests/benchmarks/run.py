"""Speed beside OpenTURNS and Pystra, in one run: python tests/benchmarks/run.py [NAME ...]

It needs the extra `benchmark`, and Python 3.12 or newer for Pystra. Memory is measured on Linux and macOS.
"""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import peers
import rainflow as library

import relan_gui as relan
from relan_gui.data.fatigue.counting import count_cycles

PILE = Path(__file__).with_name("pile.relan")


def timed(*calls, rounds, each=1):
    """The median seconds of each call. They take turns, so that a busy machine slows all alike."""
    times = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, own in zip(calls, times, strict=True):
            began = time.perf_counter()
            for _ in range(each):
                call()
            own.append((time.perf_counter() - began) / each)
    return [statistics.median(own[1:]) for own in times]


def alone(statement, clock="perf_counter"):
    """Seconds and peak megabytes of a statement in a process of its own."""
    script = (
        "import json, re, resource, sys, time, relan_gui.api as relan\n"
        f"began = time.{clock}()\n{statement}\nseconds = time.{clock}() - began\n"
        # On Linux ru_maxrss starts from the parent's peak.
        "peak = int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) * 1024 "
        "if sys.platform == 'linux' else resource.getrusage(0).ru_maxrss\n"
        "print(json.dumps([seconds, peak / 1e6]))"
    )
    return json.loads(
        subprocess.run([sys.executable, "-"], input=script, capture_output=True, text=True, check=True).stdout
    )


def form():
    pile = relan.load(PILE)
    calls = {"relan-gui": lambda: relan.run(pile).beta, "OpenTURNS": peers.openturns_form}
    calls |= {"Pystra": peers.pystra_form} if peers.pystra else {}
    assert np.ptp([call() for call in calls.values()]) < 1e-3
    ours, *others = timed(*calls.values(), rounds=40, each=10)
    listed = ", ".join(f"{name} {1e3 * seconds:.2f} ms" for name, seconds in zip(calls, (ours, *others), strict=True))
    return f"{listed}: {min(others) / ours:.2f} times as fast as the faster peer"


def monte_carlo():
    ours, theirs = timed(
        lambda: relan.run(PILE, method="mc", samples=10**8, cov=0), lambda: peers.openturns_monte_carlo(10**7), rounds=3
    )
    seconds, memory = alone(f"relan.run({str(PILE)!r}, method='mc', samples=10**9, cov=0)")
    return (
        f"relan-gui {100 / ours:.0f} and OpenTURNS {10 / theirs:.1f} million samples a second: "
        f"{10 * theirs / ours:.1f} "
        f"times. 1e9 samples take {seconds:.0f} s and {memory:.0f} MB"
    )


def units():
    with_units = relan.load("concrete_beam")
    by_hand = relan.load(Path(__file__).with_name("beam_without_units.relan"))
    assert abs(relan.run(with_units).beta - relan.run(by_hand).beta) < 1e-6
    ours, plain = timed(
        *(lambda each=each: relan.run(each, method="mc", samples=10**7, cov=0) for each in (with_units, by_hand)),
        rounds=15,
    )
    return f"1e7 samples of the beam in {ours:.3f} s, and {plain:.3f} s without units: {ours / plain:.3f} times as long"


def sweep():
    def loop():
        return [peers.openturns_form(z) for z in np.linspace(10, 20, 100)]

    ours, theirs = timed(lambda: relan.sweep(PILE, vary={"z": "10:20:10000"}), loop, rounds=9)
    return (
        f"10,000 points in {1e3 * ours:.0f} ms, OpenTURNS {10 * theirs:.2f} ms a point: {100 * theirs / ours:.0f} times"
    )


def foschi():
    seconds, memory = alone("relan.calibrate('foschi_study')")
    theirs = 20_000 * timed(peers.openturns_form, rounds=9, each=100)[0]
    return (
        f"{seconds:.1f} s and {memory:.0f} MB; 20,000 OpenTURNS analyses would take {theirs:.0f} s: "
        f"{theirs / seconds:.1f} times"
    )


def lifetime():
    blade = relan.load("flapwise_moment")
    ours, theirs = timed(
        lambda: relan.lifetime(blade, method="upcrossing"),
        lambda: [peers.openturns_form() for _ in range(100)],
        rounds=9,
    )
    return (
        f"the blade's year in {1e3 * ours:.0f} ms, 100 OpenTURNS analyses in {1e3 * theirs:.0f} ms: "
        f"{theirs / ours:.1f} times"
    )


def optimise():
    modes = {
        "g1": "x1^2*x2/20 - 1",
        "g2": "(x1 + x2 - 5)^2/30 + (x1 - x2 - 12)^2/120 - 1",
        "g3": "80/(x1^2 + 8*x2 + 5) - 1",
    }
    project = {
        "limit_state": {"modes": modes},
        "variables": {f"x{i}": {"distribution": "normal", "mean": f"d{i}", "std": 0.3} for i in (1, 2)},
        "parameters": {"d1": 5, "d2": 5},
        "optimise": {"vary": {d: {"min": 0, "max": 10} for d in ("d1", "d2")}, "cost": "d1 + d2", "target_beta": 3},
    }
    statement = f"assert abs(relan.optimise({project}).cost - 6.7257) < 1e-3"
    seconds = statistics.median(alone(statement, "process_time")[0] for _ in range(5))
    return f"Youn and Choi's problem, with its map and prices, in {seconds:.2f} s of processor time after start-up"


def rainflow():
    noise = np.random.default_rng(1).normal(size=10**6)
    # Ever smaller cycles never close, so the library walks all of them.
    dying = np.linspace(1, 0.1, 10**6) * (-1) ** np.arange(10**6)
    ours, worst, theirs = timed(
        lambda: count_cycles(noise), lambda: count_cycles(dying), lambda: library.count_cycles(noise), rounds=5
    )
    return (
        f"a million points of noise in {ours:.2f} s, and of a dying oscillation in {worst:.2f} s; "
        f"the rainflow library alone counts the noise in {theirs:.2f} s"
    )


def scaling():
    lines = [""]
    for count in (10, 100, 1000):
        variables = {f"x{i}": {"distribution": "lognormal", "mean": 1, "cov": 0.1} for i in range(count)}
        project = {
            "limit_state": {"formula": f"{count + 0.35 * count**0.5} - ({' + '.join(variables)})"},
            "variables": variables,
        }
        figures = [
            alone(f"assert relan.run({project}, {options}).pf")
            for options in ("", "method='auto'", "method='mc', samples=10**6, cov=0")
        ]
        cells = (
            f"{name} {seconds:.3g} s, {memory:.0f} MB"
            for name, (seconds, memory) in zip(("FORM", "auto", "1e6 samples"), figures, strict=True)
        )
        lines.append(f"  {count} variables: {'; '.join(cells)}")
    return "\n".join(lines)


def workers():
    with tempfile.TemporaryDirectory() as folder:
        plugin = Path(folder, "slow.py")
        plugin.write_text(
            "import time\n\ndef gfun(R, G, Q, z):\n    end = time.thread_time() + 0.01\n"
            "    while time.thread_time() < end:\n        pass\n    return float(z * R - G - Q)\n"
        )
        project = Path(folder, "slow.relan")
        project.write_text(PILE.read_text().replace('formula = "z*R - G - Q"', 'plugin = "slow.py"'))
        command = [
            sys.executable,
            "-m",
            "relan_gui.cli.main",
            "run",
            project,
            "--method",
            "mc",
            "--samples",
            "2000",
            "--set",
            "z=6",
            "--cov",
            "0",
        ]
        one, two = timed(
            *(lambda n=n: subprocess.run([*command, "--workers", n], capture_output=True, check=True) for n in "12"),
            rounds=1,
        )
    return (
        f"2,000 samples of a plugin that computes for 10 ms: one worker {one:.1f} s, two {two:.1f} s: "
        f"{one / two:.2f} times"
    )


def start():
    bare = (
        "from PySide6.QtWidgets import QApplication\nimport pyqtgraph\na = QApplication([])\nw = "
        "pyqtgraph.PlotWidget()\nw.show()"
    )
    ours = (
        "from relan_gui.ui.main import why_no_window\nwhy_no_window()\nfrom relan_gui.ui.shell.application import "
        "start\na, w = start({!r})"
    )
    with tempfile.TemporaryDirectory() as home:
        environment = (
            os.environ | {"RELAN_HOME": home} | ({} if os.environ.get("DISPLAY") else {"QT_QPA_PLATFORM": "offscreen"})
        )
        # An installed program has its bytecode compiled, as the peer has.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        scripts = [
            f"{text}\na.processEvents()\nw.grab()\nimport os\nos._exit(0)"
            for text in (bare, ours.format(None), ours.format("blade_fatigue"))
        ]
        theirs, *own = timed(
            *(lambda s=s: subprocess.run([sys.executable, "-c", s], env=environment, check=True) for s in scripts),
            rounds=9,
        )
    return (
        f"a bare PySide6 and pyqtgraph window {theirs:.2f} s; the first window {own[0]:.2f} s ({own[0] / theirs:.2f} "
        f"times); with a project opened in it {own[1]:.2f} s ({own[1] / theirs:.2f} times)"
    )


if __name__ == "__main__":
    benchmarks = {
        each.__name__: each
        for each in (form, monte_carlo, units, sweep, foschi, lifetime, optimise, rainflow, scaling, workers, start)
    }
    print(
        f"Python {platform.python_version()}, NumPy {np.__version__}, OpenTURNS {peers.ot.__version__}, "
        f"{os.cpu_count()} cores"
    )
    for name in sys.argv[1:] or benchmarks:
        print(f"{name}: {benchmarks[name]()}", flush=True)
