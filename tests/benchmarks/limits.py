"""Each limit in docs/project-file.md, at a tenth of it and in full: python tests/benchmarks/limits.py [NAME ...]

A case runs in a process of its own, which reads the files, runs the study, and makes the text and the JSON report.
Memory is measured on Linux and macOS.
"""

import json
import math
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import relan_gui.api as relan
from relan_gui import limits
from relan_gui.data.choices import FitChoices
from relan_gui.data.record_fit import fit_record
from relan_gui.probability.processes import STEPS_PER_LENGTH
from relan_gui.reports.formats.json_data import json_pieces
from relan_gui.tables.table import read_table

PILE = Path(__file__).with_name("pile.relan").read_text()
# The limit on samples would take hours here, so a thousandth of it stands in.
SAMPLES_RUN = 1e-3


def variables(folder, share):
    count = round(share * limits.VARIABLES)
    names = [f"x{i}" for i in range(count)]
    laws = "".join(f'{name} = {{ distribution = "lognormal", mean = 1, cov = 0.1 }}\n' for name in names)
    formula = f"{count + 0.35 * count**0.5} - ({' + '.join(names)})"
    return "run", f'[limit_state]\nformula = "{formula}"\n[variables]\n{laws}', {}


def project_file(folder, share):
    """An empirical law, which is what makes a real project large."""
    count = int(share * limits.PROJECT_BYTES - 2000) // len("1.234567, ")
    values = ", ".join(f"{1 + 2 * (i * 0.6180339887 % 1):.6f}" for i in range(count))
    law = f'distribution = "empirical"\nvalues = [{values}]'
    return "run", PILE.replace('distribution = "normal"\nmean = 2.0\ncov = 0.1', law), {}


def plugin_file(folder, share):
    """A table of numbers in the plugin's own text."""
    count = int(share * limits.PROJECT_BYTES - 200) // len("    1.234567,\n")
    table = "".join(f"    {1 + i / count:.6f},\n" for i in range(count))
    source = f"TABLE = [\n{table}]\n\n\ndef gfun(R, G, Q, z):\n    return TABLE[0] * z * R - G - Q\n"
    (folder / "large.py").write_text(source)
    return "run", PILE.replace('formula = "z*R - G - Q"', 'plugin = "large.py"'), {}


def table(folder, share):
    """Five columns, which meet both limits at once. A law is fitted to one."""
    rows = (
        ",".join(
            f"{1 + (i * step % 1) ** 2:.7f}" for step in (0.6180339887, 0.41421356, 0.7320508, 0.236068, 0.6457513)
        )
        for i in range(round(share * limits.TABLE_ROWS) - 1)
    )
    (folder / "table.csv").write_text("\n".join(["a,b,c,d,e", *rows]))
    return "fit", "", {"column": "a"}


def _with_formula(formula):
    return PILE.replace('"z*R - G - Q"', f'"""{formula}"""')


def formula(folder, share):
    """One line, nested as deep as is allowed."""
    depth = round(share * limits.FORMULA_NESTING) - 3
    count = int(share * limits.FORMULA_CHARACTERS - 2 * depth - 30) // len("+Q")
    return "run", _with_formula(f"z*R - G - {'(' * depth}Q{'+Q' * count}{')' * depth}/{count + 1}"), {}


def formula_lines(folder, share):
    """As many named lines as fit, by Monte Carlo, whose large blocks would show if every line were kept."""
    count = int(share * limits.FORMULA_CHARACTERS - 60) // len("a12345=a12344+Q\n")
    lines = "".join(f"a{i + 1:05}=a{i:05}+Q\n" for i in range(count))
    text = f"a00000=Q\n{lines}z*R - G - a{count:05}/{count + 1}"
    return "run", _with_formula(text), {"method": "mc", "samples": 10**6, "cov": 0}


def sweep(folder, share):
    return "sweep", PILE, {"vary": {"z": f"10:20:{round(share * limits.SWEEP_POINTS)}"}}


def situations(folder, share):
    """Least squares for one continuous factor."""
    count = round(share * limits.SITUATIONS)
    (folder / "situations.csv").write_text("\n".join(["Q.mean", *(f"{2 + 2 * i / count:.6f}" for i in range(count))]))
    calibration = (
        '[calibration]\nobjective = "least_squares"\ntarget_beta = 3.8\n'
        '[calibration.factors]\nz = { min = 10, max = 25 }\n[calibration.situations]\nfile = "situations.csv"\n'
    )
    return "calibrate", PILE + calibration, {}


def instants(folder, share):
    """A thousand paths of a Gaussian process."""
    end = math.floor(share * limits.PATH_INSTANTS / STEPS_PER_LENGTH["gaussian"])
    project = (
        '[limit_state]\nformula = "R - S"\n[variables]\nR = { distribution = "normal", mean = 6.5, std = 0.3 }\n'
        'S = { distribution = "normal", mean = 0, std = 1, process = { correlation = "gaussian", length = 1 } }\n'
        f"[time]\nstart = 0\nend = {end}\n"
    )
    return "lifetime", project, {"method": "paths", "samples": 1000, "cov": 0}


def samples(folder, share):
    return "run", PILE, {"method": "mc", "samples": round(share * SAMPLES_RUN * limits.SAMPLES), "cov": 0}


def workers(folder, share):
    """A hundred samples for each, of a plugin that waits 50 ms: more workers than cores can only wait, not compute."""
    count = round(share * limits.WORKERS)
    source = "import time\n\n\ndef gfun(R, G, Q, z):\n    time.sleep(0.05)\n    return float(z * R - G - Q)\n"
    (folder / "slow.py").write_text(source)
    options = {"method": "mc", "samples": 100 * count, "cov": 0, "workers": count, "set": {"z": 6}}
    return "run", PILE.replace('formula = "z*R - G - Q"', 'plugin = "slow.py"'), options


def peak_megabytes():
    # On Linux ru_maxrss starts from the parent's peak.
    if sys.platform == "linux":
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(folder, study, options):
    began = time.perf_counter()
    if study == "fit":
        table = read_table(folder / "table.csv")
        read = time.perf_counter()
        fit_record(table, FitChoices(**options))
        print(f"read {read - began:.1f} s, fit {time.perf_counter() - read:.1f} s; {peak_megabytes():.0f} MB")
        return
    source = relan.load(folder / "project.relan")
    read = last = time.perf_counter()
    longest = 0.0

    def progress(fraction=None, text=""):
        nonlocal last, longest
        now = time.perf_counter()
        last, longest = now, max(longest, now - last)

    result = getattr(relan, study)(source, **options, progress=progress)
    progress()
    assert not result.failure, result.failure
    ran = last
    relan.text_report(result)
    texted = time.perf_counter()
    for _ in json_pieces(result):
        pass
    print(
        f"read {read - began:.1f} s, run {ran - read:.1f} s, text {texted - ran:.1f} s, "
        f"JSON {time.perf_counter() - texted:.1f} s; {peak_megabytes():.0f} MB; longest gap {longest:.2f} s"
    )


def alone(case, share):
    with tempfile.TemporaryDirectory() as folder:
        study, project, options = case(Path(folder), share)
        Path(folder, "project.relan").write_text(project)
        command = [sys.executable, __file__, "--measure", folder, study, json.dumps(options)]
        began = time.perf_counter()
        figures = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()
        return f"{time.perf_counter() - began:.1f} s in all: {figures}"


CASES = (
    variables,
    project_file,
    plugin_file,
    table,
    formula,
    formula_lines,
    sweep,
    situations,
    instants,
    samples,
    workers,
)

if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]), sys.argv[3], json.loads(sys.argv[4]))
    else:
        cases = {case.__name__: case for case in CASES}
        for name in sys.argv[1:] or cases:
            for share, label in ((0.1, "a tenth"), (1, "in full")):
                print(f"{name}, {label}: {alone(cases[name], share)}", flush=True)
