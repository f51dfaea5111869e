"""A first try of a limit state or of an external program, with every variable at its mean."""

import math
import shutil
from dataclasses import dataclass

import numpy as np

from relan_gui.errors import InputError, suggestion
from relan_gui.evaluation.external.call import ExternalCall
from relan_gui.evaluation.external.kept_runs import KeptRuns
from relan_gui.evaluation.external.reading import BadRun
from relan_gui.evaluation.external.running import RunFolder
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.evaluation.point_by_point import task_progress
from relan_gui.model.conversions import Conversions
from relan_gui.model.project import Project
from relan_gui.model.responses import fit_response
from relan_gui.model.space import fixed_values, law_of
from relan_gui.probability.arrays import Values
from relan_gui.progress import Progress, no_progress

# A file that no output names is shown only if it is text, and no larger than this.
_LARGEST_SHOWN = 20_000_000
_MOST_FILES = 40


@dataclass(frozen=True)
class TrialRun:
    """What an external program wrote for the input `given`. `fault` is why it did not end well, if it did not."""

    given: str
    texts: dict[str, str]
    seconds: float
    fault: str


def _means(project: Project) -> dict[str, Values]:
    """A law without a mean is taken at its median."""
    values = fixed_values(project)
    for variable in project.variables:
        law = law_of(Conversions(project).variable(variable), values)
        mean = float(law.moments()[0])
        values[variable.name] = mean if math.isfinite(mean) else float(law.quantile(0.5))
    return values


def g_at_means(project: Project, progress: Progress = no_progress) -> dict[str, float]:
    """Each failure mode's G."""
    limit_state = LimitState(project, progress=progress)
    with np.errstate(all="ignore"):
        return {mode: float(g[0]) for mode, g in limit_state.modes_at(_means(project), (1,)).items()}


def trial_run(project: Project, progress: Progress = no_progress) -> TrialRun:
    """Run the external program once. It needs neither outputs nor a formula yet."""
    external, place = project.limit_state.external, ("limit_state", "external")
    if not external or not external.command:
        raise InputError("give the program's command first.", (*place, "command"))
    conversions, values = Conversions(project), _means(project)
    for name in project.responses:
        values[name] = fit_response(name, conversions.response(name))(values)
    task = ExternalCall(external, conversions.template_factors()).task
    for name in task.names:
        if name not in values:
            raise InputError(f"{{{{{name}}}}} is not declared.{suggestion(name, values)}", (*place, "template"))
    given = task.filled({name: float(values[name]) for name in task.names})
    folder, kept, fault = task.new_folder(), KeptRuns(external), ""
    task_progress.set(progress)
    try:
        try:
            folder.run(given)
            kept.note_time(folder.seconds)
        except BadRun as error:
            fault = str(error)
        # The user now sees how the output is laid out, so an earlier run's word on that no longer counts.
        kept.layouts_path.unlink(missing_ok=True)
        texts = folder.reports()
        others = [name for name in folder.written() if name not in texts and _is_text(folder, name)]
        return TrialRun(
            given, texts | {name: folder.text(name) for name in others[:_MOST_FILES]}, folder.seconds, fault
        )
    except OSError as error:
        raise InputError(f"the run's folder cannot be used: {error}", (*place, "folder")) from None
    finally:
        shutil.rmtree(folder.path, ignore_errors=True)


def _is_text(folder: RunFolder, name: str) -> bool:
    if not 0 < (folder.path / name).stat().st_size <= _LARGEST_SHOWN:
        return False
    start = folder.text(name)[:1000]
    return bool(start) and sum(each < " " and not each.isspace() for each in start) < len(start) / 100
