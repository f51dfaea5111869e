"""The samples of a run as a CSV file or a workbook."""

import io
from pathlib import Path

from relan_gui.errors import InputError
from relan_gui.files.inputs import refuse_input
from relan_gui.methods.analysis import samples_of
from relan_gui.methods.results import Outcome, Result, Samples
from relan_gui.model.project import Project
from relan_gui.progress import Progress, no_progress
from relan_gui.reports.document import Table
from relan_gui.reports.formats.spreadsheets import csv_bytes, xlsx_bytes

# The most numbers in a file of each format. A workbook takes ten times as long to write.
_NUMBERS = {".csv": 10_000_000, ".xlsx": 2_000_000}
_NUMBERS_AT_ONCE = 100_000
_WEIGHTS = "The weights add up to 1, and those of the failures, which come first, to Pf."
_MEANING = {
    "mc": _WEIGHTS,
    "is": f"{_WEIGHTS} They are from importance sampling: use the weights in any statistic, and trust it only near "
    "failure.",
    "subset": f"{_WEIGHTS} They are from subset simulation, whose chains repeat points: use the weights in any "
    "statistic.",
    "surrogate": "These are the calls of the true model. They are no random sample, so they have no weights and do not "
    "give Pf.",
}


def check_samples_file(path: Path, project: Project) -> str:
    """The file's format. Called before a long run too."""
    if path.suffix.casefold() not in _NUMBERS:
        raise InputError("samples are written as .csv or .xlsx.", file=str(path))
    if not path.parent.is_dir():
        raise InputError("its folder does not exist.", file=str(path))
    refuse_input(path, project)
    return path.suffix.casefold()


def samples_file(result: Outcome, path: Path, progress: Progress = no_progress) -> tuple[bytes, str, str]:
    """The file's content, what its rows are, and a warning if some were left out."""
    suffix = check_samples_file(path, result.project)
    if not isinstance(result, Result) or not result.sampling:
        raise InputError("This result has no samples. Run one analysis by mc, is, subset, auto or surrogate.")
    samples = samples_of(result, _NUMBERS[suffix], progress)
    rows, drawn = len(samples.columns[0]), samples.failures[1] + samples.survivals[1]
    about = f"{rows:,} samples. {_MEANING[result.sampling.sampler]}"
    if drawn < result.sampling.samples and result.sampling.sampler != "surrogate":
        about += f" The run's other {result.sampling.samples - drawn:,} only led the way to failure, and are not in Pf."
    left_out = (
        f"The file has room for only some of the {drawn:,} samples: {samples.failures[0]:,} of the "
        f"{samples.failures[1]:,} failures and {samples.survivals[0]:,} of the {samples.survivals[1]:,} others, "
        "evenly picked. Their weights make up for the rest, so use them in any statistic."
    ) * (rows < drawn)
    if suffix == ".csv":
        return _csv(samples, progress), about, left_out
    progress(None, "Writing the samples")
    notes = Table.of_rows("Notes", ("Note",), [(text,) for text in (about, left_out, *result.warnings) if text])
    return xlsx_bytes([_part(samples, slice(None)), notes]), about, left_out


def _part(samples: Samples, rows: slice) -> Table:
    return Table("Samples", samples.headings, tuple(column[rows] for column in samples.columns))


def _csv(samples: Samples, progress: Progress) -> bytes:
    stream, rows = io.BytesIO(), len(samples.columns[0])
    stream.write(headings := csv_bytes(_part(samples, slice(0))))
    step = max(_NUMBERS_AT_ONCE // len(samples.columns), 1)
    for start in range(0, rows, step):
        progress(start / rows, "Writing the samples")
        stream.write(csv_bytes(_part(samples, slice(start, start + step))).removeprefix(headings))
    return stream.getvalue()
