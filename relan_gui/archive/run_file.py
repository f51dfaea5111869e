"""One saved run: a zip file of run.json and NumPy arrays, with no pickle."""

import datetime
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from relan_gui import limits
from relan_gui.archive.codec import Encoder, decoded
from relan_gui.archive.record import SavedRun
from relan_gui.errors import InputError
from relan_gui.files.inputs import data_files, placeless, with_data_files
from relan_gui.methods.results import Outcome
from relan_gui.model.edits import with_gfun
from relan_gui.model.project import Project
from relan_gui.version import __version__

FORMAT = 1


def run_bytes(run: SavedRun) -> bytes:
    encoder, buffer = Encoder(_anonymous), io.BytesIO()
    root = encoder.encode((run.basis, run.result))
    data = {"format": FORMAT, "version": __version__, "when": run.when.isoformat(), "seconds": run.seconds}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("run.json", json.dumps(data | {"root": root, "objects": encoder.objects}))
        for number, array in enumerate(encoder.arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as stream:
                np.save(stream, array, allow_pickle=False)
    return buffer.getvalue()


def read_run(path: Path, current: Project) -> SavedRun:
    """Raises InputError if it cannot be used. `current` is the project that it lies beside."""
    codes = set()

    def placed(saved: Project) -> Project:
        codes.add((saved.limit_state.plugin, saved.limit_state.external))
        return replace(_placed(current, saved), report=current.report)

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.PACK_BYTES:
                raise InputError(f"it unpacks to more than {limits.PACK_BYTES / 1e6:,.0f} MB.")
            data = json.loads(archive.read("run.json"))
            if data["format"] > FORMAT:
                raise InputError("it is from a newer release. Update relan-gui.")
            basis, result = decoded(
                data["objects"],
                data["root"],
                lambda number: np.load(io.BytesIO(archive.read(f"{number}.npy")), allow_pickle=False),
                placed,
            )
        # Consent is asked for the code of one project, so no other may hide among the parts of a result.
        if not (isinstance(basis, Project) and isinstance(result, Outcome)) or len(codes) > 1:
            raise TypeError
        when = datetime.datetime.fromisoformat(data["when"]).replace(tzinfo=None)
        return SavedRun(basis, result, when=when, seconds=float(data["seconds"]), name=path.name)
    except InputError as error:
        raise InputError(error.cause, file=str(path)) from None
    except Exception:  # A damaged file can fail in zip, zlib, JSON, NumPy or any record's constructor.
        raise InputError("it is damaged.", file=str(path)) from None


def _anonymous(project: Project) -> Project:
    """Without the folders of the computer that it ran on."""
    project, plugin = with_data_files(project, lambda path: Path(path).name), project.limit_state.plugin
    external = project.limit_state.external
    if workbook := project.limit_state.workbook:
        project = with_gfun(project, workbook=replace(workbook, content=None))
    plugin = plugin and replace(plugin, path=Path(plugin.path).name)
    return replace(with_gfun(project, plugin=plugin, external=external and replace(external, folder=None)), path="")


def _placed(current: Project, saved: Project) -> Project:
    """A saved project among the current one's files. Code that is not the current one's is someone else's."""
    folder, known = Path(current.path).parent, {Path(path).name: path for path in data_files(current)}
    saved = with_data_files(saved, lambda path: known.get(path, str(folder / Path(path).name)))
    plugin, same = saved.limit_state.plugin, placeless(saved).limit_state
    if plugin and same.plugin == placeless(current).limit_state.plugin:
        plugin = current.limit_state.plugin
    elif plugin:
        plugin = replace(plugin, path=str(folder / Path(plugin.path).name), origin="project")
    workbook, now = saved.limit_state.workbook, current.limit_state.workbook
    if workbook:
        content = now.content if now and now.digest == workbook.digest else None
        saved = with_gfun(saved, workbook=replace(workbook, content=content))
    return replace(with_gfun(saved, plugin=plugin), path=current.path)
