"""Asking where a run's samples go, and writing them without freezing the window."""

import threading

from PySide6.QtWidgets import QWidget

from relan_gui.errors import Cancelled, RelanError
from relan_gui.files.writing import write_atomic
from relan_gui.methods.results import Result, Sampling
from relan_gui.model.options import CHECKABLE_METHODS
from relan_gui.ui.state.runs import Run
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.messages import ask, choose_file, file_name, tell
from relan_gui.ui.widgets.waiting import waited

_FILES = "CSV (*.csv);;Excel workbook (*.xlsx)"
_NONE = "Samples come from a run on the Analysis page by a sampling method. Choose one under Method, and press Run."
_STALE = "The project has changed since this run. The samples will be those of the project as it was."


def sampling_of(run: Run | None) -> Sampling | None:
    """The samples that only checked FORM or SORM are not the result's own."""
    result = run and run.result
    return result.sampling if isinstance(result, Result) and result.method not in CHECKABLE_METHODS else None


def export_samples(parent: QWidget, session: Session) -> None:
    """Those of the run that the Analysis page shows."""
    from relan_gui.reports.formats.samples import samples_file

    run = session.runs.shown("analysis")
    if run is None or (sampling := sampling_of(run)) is None:
        tell(parent, _NONE)
        return
    if run.is_stale(session.project) and ask(parent, _STALE, ("Go on", "Cancel")) == "Cancel":
        return
    path = choose_file(parent, "Export the samples", _FILES, f"{file_name(run.result.project.title)}-samples")
    if path is None:
        return
    over = threading.Event()

    def progress(fraction: float | None, text: str) -> None:
        # Cancel ends only the waiting, and the samples may be being drawn again.
        if over.is_set():
            raise Cancelled

    try:
        content, about, left_out = waited(
            parent, "Writing the samples…", lambda: samples_file(run.result, path, progress)
        )
        write_atomic(path, content)
    except RelanError as error:
        tell(parent, f"Nothing was written.\n\n{error}")
        return
    finally:
        over.set()
    session.told.emit(f"Exported {path}")
    # Plain statistics of these rows would be wrong, and a CSV file has no place to say so.
    if left_out or sampling.sampler != "mc":
        tell(parent, f"{path.name} has {about}\n\n{left_out}".strip())
