"""The calculation report as HTML: all that a checker needs to repeat the run. It is plain enough for Qt to print."""

import base64
import datetime
import hashlib
import platform
import shlex
from collections.abc import Callable, Iterator, Mapping
from html import escape
from pathlib import Path

import numpy as np
import scipy

from relan_gui.files.project_writer import project_text
from relan_gui.methods.results import Form, Outcome, Result
from relan_gui.model.formula import parse_formula
from relan_gui.model.project import Project, Report
from relan_gui.model.targets import goal_of
from relan_gui.reports.document import Document
from relan_gui.reports.formats.html_tables import (
    pairs_html,
    paragraph,
    table_html,
    with_numbered_sources,
    worked_html,
)
from relan_gui.reports.formats.svg import HEIGHT, WIDTH, svg
from relan_gui.reports.formats.symbols import Symbol, symbols_of
from relan_gui.reports.formats.typesetting import Drawing
from relan_gui.reports.views.calculation import (
    design_values,
    digits_needed,
    governing,
    input_tables,
    response_values,
    units_text,
    workbook_cells,
    worked_lines,
)
from relan_gui.reports.views.describe import command_of, describe, thinned
from relan_gui.studies.cases import CasesResult
from relan_gui.version import __version__

# Qt takes "margin: auto" for a wide margin, and passes over margin-inline.
_STYLE = """
body { font-family: 'DejaVu Sans', Arial, sans-serif; font-size: 9pt; color: #222; background: white;
       max-width: 800px; margin-inline: auto; }
h1 { font-size: 16pt; } h2 { font-size: 12pt; margin-top: 18px; margin-bottom: 6px; color: #1c4f8a; }
h3 { font-size: 10pt; margin-top: 10px; margin-bottom: 4px; } p { margin-top: 6px; margin-bottom: 6px; }
table.data { border-collapse: collapse; font-size: 8pt; margin-top: 4px; }
th, .label { background-color: #eef2f7; }
table.data td, table.data th { border: 1px solid #c8cdd4; padding: 2px 5px; } .whole { white-space: nowrap; }
pre, .typed { font-family: 'DejaVu Sans Mono', Consolas, monospace; font-size: 7.5pt; white-space: pre-wrap; }
.figure { font-size: 17pt; font-weight: bold; } .warning { background-color: #fff1cf; white-space: pre-wrap; }
.good { color: #14713d; font-weight: bold; } .bad { color: #b3261e; font-weight: bold; }
.quiet { color: #555; font-size: 8pt; } .sources { color: #555; font-size: 7.5pt; }
"""
_PLOT_WIDTH_PX = 540
_PARAMETER_DIGITS = 10
_MOST_ROWS = 120
# A Document's tables whose figures the design values, or the worked lines, already give.
_IN_DESIGN_VALUES, _IN_WORKED_LINES = ("Design point", "Partial factors"), ("Quantities",)

Picture = Callable[[Drawing], str]


def image_tag(drawing: Drawing, source: str) -> str:
    return f'<img alt="{escape(drawing.text)}" width="{drawing.width}" height="{drawing.height}" src="{source}">'


def _embedded(drawing: Drawing) -> str:
    return image_tag(drawing, f"data:image/svg+xml;base64,{base64.b64encode(drawing.svg.encode()).decode()}")


def html_report(result: Outcome, picture: Picture = _embedded) -> str:
    document, (analysis, which) = describe(result), governing(result)
    project, form = (analysis or result).project, analysis and analysis.form
    symbols, digits = _symbols(project), digits_needed(project)
    given = (*_IN_WORKED_LINES, *(_IN_DESIGN_VALUES if form else ()))
    tables = [thinned(table, _MOST_ROWS) for table in document.tables if table.title not in given]
    # The table of cases is the answer, and shows why one of them governs.
    leading = int(isinstance(result, CasesResult))
    parts = [
        *_summary(result, document),
        *(table_html(table, symbols) for table in tables[:leading]),
        paragraph(which),
        "<h2>Inputs</h2>",
        *_inputs(project, symbols, digits),
        *(_design_point(project, form, symbols, digits) if form else ()),
        "<h2>Limit state</h2>",
        *_limit_state(project, analysis, symbols, digits, picture),
        f"<h2>{'Further results' if form else 'Results'}</h2>" * bool(tables[leading:] or document.plots),
        *(table_html(table, symbols) for table in tables[leading:]),
        *_plots(document, picture),
        "<h2>To repeat this run</h2>",
        paragraph("Save the project below as check.relan, with the files that it names, and run:"),
        f"<pre>{command_of(result)}</pre><hr>",
        f"<pre>{escape(_project_file(result.project))}</pre>",
    ]
    return _page(document, parts)


def document_html(document: Document, picture: Picture = _embedded) -> str:
    """Of a result that has no project behind it, such as a fit."""
    tables = (table_html(thinned(table, _MOST_ROWS), {}) for table in document.tables)
    heading, settings = f"<h1>{escape(document.title)}</h1>", pairs_html([*document.settings, *_provenance()])
    return _page(document, [heading, *_findings(document), settings, *_plots(document, picture), *tables])


def _plots(document: Document, picture: Picture) -> Iterator[str]:
    size = _PLOT_WIDTH_PX, _PLOT_WIDTH_PX * HEIGHT // WIDTH
    return (f"<p>{picture(Drawing(svg(plot), *size, plot.title))}</p>" for plot in document.plots)


def _page(document: Document, parts: list[str]) -> str:
    head = f'<meta charset="utf-8"><title>{escape(document.title)}</title><style>{_STYLE}</style>'
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n'
        + "\n".join(filter(None, parts))
        + "\n</body></html>\n"
    )


def _symbols(project: Project) -> dict[str, Symbol]:
    texts = filter(None, (project.limit_state.formula, *project.limit_state.modes.values()))
    return symbols_of([*project.declared_names, *(name for text in texts for name in parse_formula(text).assigned)])


def _summary(result: Outcome, document: Document) -> Iterator[str]:
    project = result.project
    yield f"<h1>{escape(document.title)}</h1>"
    yield paragraph(project.description)
    yield _title_block(project.report)
    yield from _findings(document)
    settings = [*document.settings, ("Units", units_text(project)), *_provenance()]
    if isinstance(result, Result):
        goal = goal_of(project.analysis)
        if not goal or goal.cited not in document.verdict:
            settings.insert(0, ("Target", goal.cited if goal else "none given"))
    yield pairs_html(settings)


def _findings(document: Document) -> Iterator[str]:
    figures = "".join(
        f'<td style="padding-right: 30px">{escape(name)}<br><span class="figure">{escape(value)}</span></td>'
        for name, value in document.headline
    )
    yield f'<table style="margin-top: 10px"><tr>{figures}</tr></table>'
    yield paragraph(document.verdict, document.tone)
    yield from (paragraph(f"Warning: {text}", "warning") for text in document.warnings)
    yield from map(paragraph, document.notes)


def _title_block(report: Report) -> str:
    label = '<td class="label" valign="middle" width="{}%" style="padding: 7px 5px">{}</td>'.format
    signed = "".join(
        f'<tr>{label(12, role)}<td valign="middle" width="30%">{escape(name)}</td>'
        f'{label(11, "Signature")}<td width="25%"></td>{label(7, "Date")}<td width="15%"></td></tr>'
        for role, name in (("Author", report.author), ("Checker", report.checker))
    )
    named = f'<tr>{label(12, "Project")}<td valign="middle" colspan="5">{escape(report.project)}</td></tr>'
    return f'<table class="data" cellspacing="0" width="100%">{named}{signed}</table>'


def _project_file(project: Project) -> str:
    own = project.path or (project.limit_state.plugin.path if project.limit_state.plugin else "")
    return project_text(project, Path(own).parent if own else Path.cwd())


def _provenance() -> list[tuple[str, str]]:
    libraries = f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    return [
        ("Program", f"relan-gui {__version__} ({libraries})"),
        ("Report made", f"{datetime.datetime.now():%Y-%m-%d %H:%M}"),
    ]


def _inputs(project: Project, symbols: Mapping[str, Symbol], digits: int) -> Iterator[str]:
    variables, *exact = input_tables(project)
    variables, sources = with_numbered_sources(variables)
    yield table_html(variables, symbols, digits)
    yield f'<p class="sources">{"<br>".join(map(escape, sources)) or "No variable names its source."}</p>'
    yield from (table_html(table, symbols, max(digits, _PARAMETER_DIGITS)) for table in exact)


def _design_point(project: Project, form: Form, symbols: Mapping[str, Symbol], digits: int) -> Iterator[str]:
    yield "<h2>Design values and partial factors</h2>"
    yield table_html(design_values(project, form), symbols, digits)
    if project.responses:
        yield table_html(response_values(project, form), symbols, digits)


def _limit_state(
    project: Project, analysis: Result | None, symbols: Mapping[str, Symbol], digits: int, picture: Picture
) -> Iterator[str]:
    gfun, worked = project.limit_state, worked_lines(project, analysis)
    about = ["Failure is G < 0."]
    if gfun.mode:
        about.append(f"Only the mode {gfun.mode} is analysed.")
    if worked and analysis and analysis.form and not (gfun.external or gfun.workbook):
        about.append(
            "The design point is that of the likeliest way to fail, so G is 0 there only for the modes that make it."
            if len(worked) > 1
            else "To check the design point, put the design values and the parameters into these lines: G comes to 0."
        )
    if any(parse_formula(lines[-1].text).lines[0].name not in ("", "G") for lines in worked.values()):
        about.append("The last line is G.")
    yield paragraph(" ".join(about))
    yield from (worked_html(mode, lines, symbols, digits, picture) for mode, lines in worked.items())
    for number, (file, source) in enumerate(gfun.plugin.files if gfun.plugin else ()):
        digest = hashlib.sha256(source.encode()).hexdigest()[:16]
        yield paragraph(f"{'Its module' if number else 'Plugin'} {file}, SHA-256 of its text {digest}…")
        yield f"<pre>{escape(source)}</pre>"
    if workbook := gfun.workbook:
        yield paragraph(f"Workbook {Path(workbook.file).name}, SHA-256 {workbook.digest}. Its cells:")
        yield table_html(workbook_cells(project, analysis.form if analysis else None), symbols, digits)
    if external := gfun.external:
        yield paragraph(f"External program {shlex.join(external.command)}, on this input:")
        yield f"<pre>{escape(external.template_text[:20_000])}</pre>"
