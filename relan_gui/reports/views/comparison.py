"""Several runs side by side, with what was changed between them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from relan_gui.files.project_writer import project_data
from relan_gui.methods.results import Outcome
from relan_gui.model.options import METHOD_NAMES
from relan_gui.model.project import Project
from relan_gui.reports.document import Document, Table

_MOST_CHANGES = 5


def _leaves(data: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _leaves(
                value, above if key in ("variables", "parameters", "analysis", "limit_state") else f"{above}{key}."
            )
        else:
            yield above + key, value


def _changes(before: Project, after: Project) -> str:
    old, new = (dict(_leaves(project_data(project, None))) for project in (before, after))
    found = [f"{key} = {str(value)[:30]}" for key, value in new.items() if old.get(key) != value]
    found += [f"no {key}" for key in old if key not in new]
    found += ["the plugin's text"] if before.limit_state.plugin != after.limit_state.plugin else []
    digests = {each.limit_state.workbook.digest for each in (before, after) if each.limit_state.workbook}
    found += ["the workbook's content"] if len(digests) > 1 else []
    return "; ".join(found[:_MOST_CHANGES]) + "; …" * (len(found) > _MOST_CHANGES)


def comparison_document(runs: Sequence[tuple[Project, Outcome, Document]]) -> Document:
    """The runs come oldest first."""
    figures = list(dict.fromkeys(name for *_, document in runs for name, _ in document.headline))
    rows = [
        (
            n + 1,
            METHOD_NAMES[result.method],
            *map(dict(document.headline).get, figures),
            len(result.warnings),
            _changes(runs[n - 1][0], project) if n else "",
        )
        for n, (project, result, document) in enumerate(runs)
    ]
    return Document(
        "Runs compared",
        tables=(Table.of_rows("Runs", ("Run", "Method", *figures, "Warnings", "Changed since the run before"), rows),),
    )
