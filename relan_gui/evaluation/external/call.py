"""An external program as part of a limit state: fill in its input, run it, read and judge its outputs, keep them."""

import contextlib
import math
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from relan_gui.errors import AnalysisError, InputError
from relan_gui.evaluation.external.kept_runs import KeptRuns, runs_folder
from relan_gui.evaluation.external.reading import BadRun, Reading, quoted, read
from relan_gui.evaluation.external.running import LOG, RunFolder
from relan_gui.evaluation.external.separators import STYLES
from relan_gui.evaluation.external.verdict import judge
from relan_gui.evaluation.point_by_point import Failure, Outcomes, map_points
from relan_gui.model.frozen import EMPTY, FrozenDict
from relan_gui.model.project import External, Output
from relan_gui.model.templates import PLACEHOLDER, template_names
from relan_gui.probability.arrays import Array, Values
from relan_gui.progress import Progress

# By the name and the unit that the template asks for.
Factors = Mapping[tuple[str, str], float]
_LOG_LINES_SHOWN = 12


def seconds_a_run(external: External) -> float | None:
    """The median time of the last few good runs of this model on this computer, if there have been any."""
    return KeptRuns(external).seconds_a_run()


def check_output(name: str, rule: Output) -> None:
    place = ("limit_state", "external", "outputs", name)
    if rule.like and rule.like not in STYLES:
        raise InputError("must be one of " + ", ".join(f'"{each}"' for each in STYLES) + ".", (*place, "like"))
    if rule.width is not None and rule.width < 1:
        raise InputError("must be at least 1.", (*place, "width"))
    if not rule.number:
        raise InputError("cannot be 0: the first number is 1, and the last is -1.", (*place, "number"))


def readings(external: External, texts: Mapping[str, str], given: str) -> dict[str, Reading]:
    """Each output of a run that wrote `texts` for the input `given`. Raises BadRun unless the run is good."""
    found, faults, taken = {}, [], dict[str, int]()
    for name, rule in external.outputs.items():
        file = rule.file or LOG
        try:
            if file not in texts:
                raise BadRun("the run did not write that file")
            found[name] = read(texts[file], rule, name)
            taken[file] = min(found[name].start, taken.get(file, len(texts[file])))
        except BadRun as error:
            faults.append(f"{name} cannot be read from {file}: {error}")
    # The solver's own words come first: they tell why a number is missing.
    try:
        judge(external, texts, taken, given)
    except BadRun as error:
        faults.insert(0, str(error))
    if faults:
        raise BadRun(". Also, ".join(faults[:2]))
    return found


@dataclass(frozen=True)
class ExternalTask:
    """Runs the program at each point. It carries the template and the other files, so any machine can run it."""

    external: External
    names: tuple[str, ...]
    files: tuple[tuple[str, bytes], ...]
    factors: Factors = field(default=EMPTY)

    def __call__(self, points: Sequence[Sequence[float]]) -> Outcomes:
        kept = KeptRuns(self.external)
        return [self._outcome(dict(zip(self.names, row, strict=True)), kept) for row in points]

    def filled(self, point: Mapping[str, float]) -> str:
        def text(match: re.Match[str]) -> str:
            value, spec = (
                point[match["name"]] * self.factors.get((match["name"], match["unit"]), 1),
                match["format"] or ".12g",
            )
            try:
                return format(round(value) if spec.endswith("d") else value, spec)
            except ValueError:
                raise InputError(f"'{spec}' is not a number format.", ("limit_state", "external", "template")) from None

        return PLACEHOLDER.sub(text, self.external.template_text)

    def new_folder(self) -> RunFolder:
        try:
            runs_folder(self.external).mkdir(parents=True, exist_ok=True)
            path = Path(tempfile.mkdtemp(prefix="run-", dir=runs_folder(self.external)))
        except OSError as error:
            raise InputError(f"no run folder can be made: {error}", ("limit_state", "external", "folder")) from None
        return RunFolder(self.external, path, dict(self.files))

    def _outcome(self, point: dict[str, float], kept: KeptRuns) -> dict[str, float] | Failure:
        if not all(map(math.isfinite, point.values())):
            return dict.fromkeys(self.external.outputs, math.nan)
        given = self.filled(point)
        if (outputs := kept.outputs(given)) is not None:
            return outputs
        folder = self.new_folder()
        try:
            folder.run(given)
            texts = folder.reports()
            found = readings(self.external, texts, given)
            layouts = {name: each.layout for name, each in found.items()}
            self._refuse_if_moved(found, texts, kept.usual_layouts(layouts), kept.layouts_path)
        except (BadRun, OSError) as error:
            return Failure(self._explained(error, folder, point))
        except BaseException:
            shutil.rmtree(folder.path, ignore_errors=True)
            raise
        outputs = {name: each.value for name, each in found.items()}
        kept.keep(given, outputs, layouts, folder.seconds)
        shutil.rmtree(folder.path, ignore_errors=True)
        return outputs

    def _refuse_if_moved(
        self, found: Mapping[str, Reading], texts: Mapping[str, str], usual: Mapping[str, str], source: Path
    ) -> None:
        """One run alone may not show that a number is missing, cut off or joined to the next; two runs do."""
        for name, each in found.items():
            if each.layout != usual.get(name, each.layout):
                file = self.external.outputs[name].file or LOG
                raise BadRun(
                    f"in {file}, a number may be missing or cut off, or fields run together. {name} would be taken "
                    f"from {quoted(texts[file], each.start)}, {each.layout}, but in the first run it was "
                    f"{usual[name]}. If the first run was the faulty one, make a trial run or delete {source}"
                )

    def _explained(self, error: Exception, folder: RunFolder, point: Mapping[str, float]) -> AnalysisError:
        lines = []
        with contextlib.suppress(OSError):
            lines = folder.text(LOG).strip().splitlines()[-_LOG_LINES_SHOWN:]
        inputs = ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
        message = f"A run of {self.external.command[0]} failed: {error}.\n  Inputs: {inputs}"
        message += f"\n  Its folder is kept: {folder.path}"
        return AnalysisError("\n    ".join([message + ("\n  Its log ends:" if lines else ""), *lines]))


class ExternalCall:
    def __init__(self, external: External, factors: Factors = EMPTY) -> None:
        for name, rule in external.outputs.items():
            check_output(name, rule)
        try:
            files = tuple((Path(path).name, Path(path).read_bytes()) for path in external.files)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}.", ("limit_state", "external", "files")) from None
        self.task = ExternalTask(external, tuple(template_names(external)), files, FrozenDict(factors))

    def __call__(
        self, values: Mapping[str, Values], count: int, progress: Progress, lenient: bool
    ) -> tuple[dict[str, Array], Failure | None]:
        points = np.empty((count, len(self.task.names)))
        for column, name in enumerate(self.task.names):
            points[:, column] = values[name]
        # Variables that the program never sees, such as a strength, cost no run.
        distinct, back = np.unique(points, axis=0, return_inverse=True) if points.size else (points[:1], [0] * count)
        outputs, failure = map_points(self.task, distinct, progress, lenient)
        missing = np.full(len(distinct), np.nan)
        return {name: outputs.get(name, missing)[np.ravel(back)] for name in self.task.external.outputs}, failure
