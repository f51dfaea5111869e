"""Four problems as plugins that go point by point and count their own calls: each is a source and its variables."""

import builtins
from pathlib import Path

import relan_gui as relan

_FORTY = [f"{letter}{i}" for letter in "rs" for i in range(20)]
PROBLEMS = {
    "R - S": ("return float(R) - float(S)", {"R": ("lognormal", 300, 30), "S": ("gumbel", 150, 25)}),
    # Bucher and Bourgund (1990).
    "oscillator": (
        "k = c1 + c2\n    return 3 * r - abs(2 * F / k * math.sin(math.sqrt(k / m) * T / 2))",
        {
            name: ("normal", mean, cov * mean)
            for name, mean, cov in zip(
                ("m", "c1", "c2", "r", "F", "T"), (1, 1, 0.1, 0.5, 1, 1), (0.05, 0.1, 0.1, 0.1, 0.2, 0.2), strict=True
            )
        },
    ),
    # Lee and Kwak (2006): the deflection of 23 bars by virtual work.
    "truss": (
        "pairs = P1 + P6, P2 + P5, P3 + P4\n"
        "    bars = zip(pairs, (36, 100, 140), (2, 6, 10))\n"
        "    return 12 - math.fsum(P * (a / E1 / A1 + 2**0.5 * b / E2 / A2) for P, a, b in bars)",
        {name: ("lognormal", mean, mean / 10) for name, mean in {"E1": 210, "E2": 210, "A1": 20, "A2": 10}.items()}
        | {f"P{i}": ("gumbel", 50, 7.5) for i in range(1, 7)},
    ),
    "forty variables": (
        "x = locals()\n"
        "    strength = 1.35 * math.hypot(*(x[f'r{i}'] for i in range(20))) / 20**0.5\n"
        "    return strength - sum((0.5 + i / 19) * max(x[f's{i}'], 0) ** 1.5 for i in range(20)) / 20",
        {name: ("lognormal", 1, 0.15) if name[0] == "r" else ("gumbel", 1, 0.2) for name in _FORTY},
    ),
}
FORTY_GRADIENT = (
    "x = locals()\n"
    "    length = math.hypot(*(x[f'r{i}'] for i in range(20)))\n"
    "    slopes = {f'r{i}': 1.35 * x[f'r{i}'] / length / 20**0.5 for i in range(20)}\n"
    "    slopes |= {f's{i}': -0.075 * (0.5 + i / 19) * max(x[f's{i}'], 0) ** 0.5 for i in range(20)}\n"
    "    return slopes"
)


def source(names, gfun, gradient=None):
    """Each function notes its name and arguments in `builtins.model_calls`, which outlives the plugin's module."""
    arguments, text = ", ".join(names), "import builtins, math\n"
    for name, body in (("gfun", gfun), ("gradient", gradient)):
        if body:
            text += f"def {name}({arguments}):\n    builtins.model_calls.append(('{name}', {arguments}))\n    {body}\n"
    return text


def counted(folder, gfun, variables, gradient=None, **sections):
    """The project, and the list of its model's calls."""
    path = Path(folder, f"model_{len(list(Path(folder).iterdir()))}.py")
    path.write_text(source([*variables, *sections.get("parameters", ())], gfun, gradient), encoding="utf-8")
    laws = {
        name: law if isinstance(law, dict) else dict(zip(("distribution", "mean", "std"), law, strict=True))
        for name, law in variables.items()
    }
    builtins.model_calls = calls = []
    limit_state = {"plugin": str(path), **sections.pop("limit_state", {})}
    return relan.load({"limit_state": limit_state, "variables": laws, **sections}), calls
