"""A fit's tables and plots as a small screen has room for them. An export keeps them whole."""

from dataclasses import replace

from relan_gui.reports.document import Choice, Document, Plot, Table

_SHORT_TITLES = {
    "Return-period values": "Return values",
    "Quantiles of one peak": "Peak quantiles",
    "Largest peaks": "Peaks",
}


def _table(table: Table) -> Table:
    """The chosen law's statistics stand above the ranking."""
    if table.title == "Ranking" and table.headings[-1] == "Statistics":
        return replace(table, headings=table.headings[:-1], columns=table.columns[:-1])
    return replace(table, title=_SHORT_TITLES.get(table.title, table.title))


def narrowed(document: Document) -> Document:
    studies = {
        each.tab: each for each in document.plots if isinstance(each, Plot) and each.title.endswith("by threshold")
    }

    def study(name: str) -> Plot:
        return replace(studies[name], tab="Threshold", choices=(Choice("Show", tuple(studies), name),), redraw=study)

    others = (plot for plot in document.plots if plot not in studies.values())
    return replace(
        document, tables=tuple(map(_table, document.tables)), plots=(*others, *map(study, list(studies)[:1]))
    )
