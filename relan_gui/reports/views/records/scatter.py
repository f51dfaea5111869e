"""What a fit to a scatter diagram shows."""

from dataclasses import asdict
from typing import Any

import numpy as np

from relan_gui.data.scatter_tables import JointFit
from relan_gui.reports.document import Document, Plot, Series, Table
from relan_gui.reports.views.records.variables import statistics_text, variables_data

_GAP = "The gap is the largest difference between an observed and a fitted cumulative share."


def scatter_document(joint: JointFit) -> Document:
    fit, (x, y) = joint.fit, joint.variables
    best = fit.conditionals[0]
    counts = fit.scatter.counts.sum(axis=1)
    filled = counts > 0
    centres, starts = fit.centres[filled], np.maximum(fit.scatter.x[filled, 0], 0)
    mean, std = (moment[filled] for moment in fit.observed_moments())
    observed, fitted = (share[filled] for share in fit.exceedance())
    by_class = Table(
        f"{y.name} in each class of {x.name}",
        (f"{x.name} from", "to", "Count", "Mean", "Fitted mean", "Std", "Fitted std"),
        (starts, fit.scatter.x[filled, 1], counts[filled], mean, best.mean(centres), std, best.std(centres)),
        "The observed deviation comes from the class centres, so wide classes inflate it. The fit allows for that.",
    )
    marginals = [
        (law.distribution, statistics_text(law.statistics), round(law.aic - fit.marginals[0].aic, 2), law.gap)
        for law in fit.marginals
    ]
    conditionals = [
        (law.distribution, law.mean.formula(x.name), law.std.formula(x.name), round(law.aic - best.aic, 2), law.gap)
        for law in fit.conditionals
    ]
    x_label, y_label = (f"{v.name} [{v.unit}]" if v.unit else v.name for v in joint.variables)
    line = np.linspace(centres[0], 1.25 * centres[-1], 100)
    moments = (
        Series("Mean, observed", centres, mean, "points"),
        Series("Mean, fitted", line, best.mean(line)),
        Series("Deviation, observed", centres, std, "points"),
        Series("Deviation, fitted", line, best.std(line), "dashed"),
    )
    tail = (Series("Observed", starts, observed, "points"), Series(x.distribution, starts, fitted))
    return Document(
        f"Fit to the scatter of {x.name} and {y.name}",
        ((x.name, x.distribution), (f"{y.name} given {x.name}", y.distribution)),
        f"{y.name} has {statistics_text(y.statistics)}.",
        warnings=joint.warnings,
        notes=(
            *joint.notes,
            "A class given by one number is centred on it. The laws describe one observation, such as one sea state: "
            f"for the worst of N, give {x.name} max_of = N.",
        ),
        settings=(("Data", joint.source),),
        tables=(
            by_class,
            Table.of_rows(f"Laws of {x.name}", ("Law", "Statistics", "ΔAIC", "Gap"), marginals),
            Table.of_rows(
                f"Laws of {y.name} given {x.name}", ("Law", "Mean", "Std", "ΔAIC", "Gap"), conditionals, _GAP
            ),
        ),
        plots=(
            Plot(f"{y.name} given {x.name}", x_label, y_label, moments),
            Plot(f"Exceedance of {x.name}", x_label, "Share of observations above", tail, log_y=True),
        ),
    )


def scatter_json(joint: JointFit) -> dict[str, Any]:
    name = joint.variables[0].name
    return {
        "variables": variables_data(joint.variables),
        "marginals": [asdict(law) for law in joint.fit.marginals],
        "conditionals": [
            asdict(law) | {"mean": law.mean.formula(name), "std": law.std.formula(name)}
            for law in joint.fit.conditionals
        ],
        "warnings": list(joint.warnings),
        "notes": list(joint.notes),
    }
