"""What an evaluation of tests by EN 1990 Annex D shows."""

from dataclasses import replace
from typing import Any

import numpy as np

from relan_gui.data.series.annex_d import AnnexD
from relan_gui.reports.cells import format_cell
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.records.series.common import figures, shown_ranks, variables_table
from relan_gui.reports.views.records.variables import variables_data


def annex_d_document(result: AnnexD) -> Document:
    values, known = result.values, "unknown" if result.known_cov is None else "known"
    found = {"Characteristic": result.characteristic, "Design": result.design}
    other = replace(result, distribution="lognormal" if result.distribution == "normal" else "normal")
    rows = [(e.distribution, e.cov, e.k_n, e.characteristic, e.k_dn, e.design) for e in (result, other)]
    note = "kn and kd,n come from the formula behind Tables D1 and D2. A few tests cannot tell the two laws apart."
    shown = shown_ranks(len(values))
    tests = Series("Tests", shown + 1, np.sort(values)[shown], "points")
    levels = tuple((label, value) for label, value in found.items() if value is not None)
    return Document(
        f"{result.record.heading} by EN 1990 Annex D",
        figures(found | {"V": result.cov}),
        f"From {len(values)} tests, by the {result.distribution} law with V {known}.",
        warnings=result.warnings,
        notes=result.notes,
        settings=(
            ("Data", result.record.table.name),
            ("Values", f"{len(values)}, from {format_cell(values.min())} to {format_cell(values.max())}"),
            ("Mean", format_cell(values.mean())),
        ),
        tables=(
            Table.of_rows("Values", ("Law", "V", "kn", "Characteristic", "kd,n", "Design"), rows, note),
            variables_table(result.variables()),
        ),
        plots=(Plot("Tests", "Test, from the weakest", result.record.heading, (tests,), levels=levels),),
    )


def annex_d_json(result: AnnexD) -> dict[str, Any]:
    mean = float(result.values.mean())
    return {
        "column": result.record.heading,
        "count": len(result.values),
        "distribution": result.distribution,
        "statistics": {"mean": mean, "cov": result.cov},
        **{key: getattr(result, key) for key in ("known_cov", "characteristic", "design", "k_n", "k_dn")},
        "variables": variables_data(result.variables()),
        "warnings": list(result.warnings),
        "notes": list(result.notes),
    }
