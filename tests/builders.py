"""Short ways to write a project."""

import textwrap

import relan_gui as relan

STANDARD = ("normal", 0, 1)


def variable(spec):
    return spec if isinstance(spec, dict) else dict(zip(("distribution", "mean", "std"), spec, strict=True))


def project(g, /, sections=None, **variables):
    """`g` is a formula, a dict of modes, or the path of a plugin. A variable is (law, mean, std) or a table."""
    kind = "formula" if isinstance(g, str) else "modes" if isinstance(g, dict) else "plugin"
    data = dict(sections or {})
    data["limit_state"] = {kind: str(g) if kind == "plugin" else g, **data.get("limit_state", {})}
    return relan.load(data | {"variables": {name: variable(spec) for name, spec in variables.items()}})


def standard(g, names="a b", **sections):
    return project(g, sections, **dict.fromkeys(names.split(), STANDARD))


def uniform(lower, upper):
    return {"distribution": "uniform", "lower": lower, "upper": upper}


def written(path, text):
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def says(result, words):
    return any(words in text for text in result.warnings)
