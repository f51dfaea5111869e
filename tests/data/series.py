"""From columns to a fit, and from its printed lines to a project."""

import json

import numpy as np
from scipy import stats

import relan_gui as relan
from relan_gui.data.choices import FitChoices
from relan_gui.data.record_fit import fit_record
from relan_gui.files.project_reader import parse_project
from relan_gui.reports.formats.plain import plain_text
from relan_gui.reports.views.records.fit import fit_document, fit_json
from relan_gui.reports.views.records.variables import project_lines
from relan_gui.tables.table import parse_table

CORES = np.array([41.2, 35.6, 47.9, 38.4, 44.1, 33.0, 40.7, 46.3, 37.5, 42.8])


def fitted(columns, **options):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return fit_record(parse_table("\n".join([",".join(columns), *rows]), "tests.csv"), FitChoices(**options))


def reported(fit):
    """The JSON, once the text has been made too."""
    assert plain_text(fit_document(fit))
    return json.loads(json.dumps(fit_json(fit), allow_nan=False))


def pasted(fit, g, below="", version=2):
    """`below` is typed under the printed lines."""
    project = parse_project(
        f'format = {version}\n[limit_state]\nformula = "{g}"\n{project_lines(fit.variables())}{below}'
    )
    variable = project.variable(fit.variables()[-1].name)
    assert variable.source.startswith("tests.csv, column ")
    assert variable.description.startswith("Reference period: ")
    return project


def beta(fit, g, below="", version=2):
    return relan.run(pasted(fit, g, below, version), method="sorm").beta


def student_beta(values, limit):
    """Of one more normal value falling below the limit."""
    n = len(values)
    return stats.norm.isf(stats.t.cdf(limit, n - 1, values.mean(), values.std(ddof=1) * np.sqrt(1 + 1 / n)))
