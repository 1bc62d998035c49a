"""Runs a recipe: its steps one by one into a folder, and then the study's report."""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from schottkylab.acquisition import CV, IV, Point, Recipe, RecipeError, Run, Step, acquire
from schottkylab.acquisition.engine import make_safe
from schottkylab.acquisition.pacing import STOPPED_ON_REQUEST, Clock
from schottkylab.connection import Connection, PathLike, Station, simulated_as
from schottkylab.measure import write_results
from schottkylab.storage import InputError
from schottkylab.study_folder import RECIPE_KEY, StudyFolder

if TYPE_CHECKING:
    from schottkylab.analysis import Analysis
    from schottkylab.sim import DiodeModel

__all__ = ["Answer", "Question", "Recipe", "RecipeError", "Step", "StepResult", "StudyRun", "run_recipe"]

log = logging.getLogger(__name__)

Answer = Literal["measure", "skip", "repeat", "quit"]

HOW_TO_RESUME = "What was measured is kept. To go on, run the recipe again with --resume."

# On RS-232: the bits of a character, and the characters of the 6487's replies to READ? and to other queries.
_CHARACTER_BITS = 10
_READING_CHARACTERS = 57
_REPLY_CHARACTERS = 13


@dataclass(frozen=True, kw_only=True)
class StepResult:
    """A step's runs, one for each curve and each with its verdict, and the analysis if one could be made."""

    step: Step
    runs: tuple[Run, ...]
    analysis: "Analysis | None"


@dataclass(frozen=True, kw_only=True)
class Question:
    """What to do next, asked with the output off. Repeat means `previous`, at once and as the probes stand.

    `step` is None only in the question that `confirm_end` adds.
    """

    step: Step | None
    previous: StepResult | None

    @property
    def answers(self) -> tuple[Answer, ...]:
        """The answers that this question allows."""
        onwards: tuple[Answer, ...] = ("measure", "skip") if self.step else ()
        return (*onwards, "repeat", "quit") if self.previous else (*onwards, "quit")


@dataclass(frozen=True, kw_only=True)
class StudyRun:
    """A recipe's run that ended in order. `files` are those in the report, and `remaining` is for a resumed run.

    `estimated_s` is a simulated run's estimate of the time at the bench, without the operator's.
    """

    outcome: Literal["completed", "quit", "stopped"]
    files: tuple[Path, ...]
    remaining: tuple[Step, ...]
    estimated_s: float | None = None
    analysis: "Analysis | None" = None
    report_path: Path | None = None
    json_path: Path | None = None
    analysis_error: str | None = None


def run_recipe(
    recipe: Recipe | PathLike,
    folder: PathLike,
    *,
    simulate: "DiodeModel | PathLike | None" = None,
    real_time: bool = False,
    resume: bool = False,
    report: bool = True,
    stop: threading.Event | None = None,
    prompt: Callable[[Question], Answer] | None = None,
    confirm_end: bool = False,
    on_step_start: Callable[[Step], None] | None = None,
    on_step_end: Callable[[StepResult], None] | None = None,
    on_point: Callable[[Point], None] | None = None,
    on_note: Callable[[str], None] | None = None,
    on_output: Callable[[bool], None] | None = None,
) -> StudyRun:
    """Measure a recipe into `folder`, a run file for each curve, and write the study's report there.

    Every curve is checked on the instrument before any output goes on. `prompt` is asked before each step; a
    real run of several steps needs one. With `confirm_end` it is asked after the last too, to allow a repeat.
    `simulate` takes the place of the recipe's address, and skips all waiting unless `real_time` is set.

    Callbacks run in the calling thread, which may be any. `stop`, errors and the other callbacks are as
    for `acquire`.
    """
    recipe = recipe if isinstance(recipe, Recipe) else Recipe.load(recipe)
    if simulate is None and recipe.address is None:
        missing = 'It is missing. Give one such as address = "GPIB0::22::INSTR", or make a dry run: --simulate ideal.'
        raise RecipeError({"address": missing})
    if simulate is None and prompt is None and len(recipe.steps) > 1:
        raise InputError("This recipe has several steps. Give a prompt, which returns once the next is ready.")
    runner = _Runner(
        recipe=recipe,
        folder=StudyFolder(Path(folder), recipe, simulated=simulate is not None, resume=resume),
        station=Station(
            recipe.instrument, recipe.address if simulate is None else None, simulate, recipe.connection, real_time
        ),
        stop=stop or threading.Event(),
        prompt=prompt or (lambda question: "measure" if question.step else "quit"),
        on_step_start=on_step_start,
        on_step_end=on_step_end,
        on_point=on_point,
        on_note=on_note or log.warning,
        on_output=on_output,
    )
    return runner.run(confirm_end=confirm_end, report=report, resume=resume)


@dataclass(kw_only=True)
class _Runner:
    recipe: Recipe
    folder: StudyFolder
    station: Station
    stop: threading.Event
    prompt: Callable[[Question], Answer]
    on_step_start: Callable[[Step], None] | None
    on_step_end: Callable[[StepResult], None] | None
    on_point: Callable[[Point], None] | None
    on_note: Callable[[str], None]
    on_output: Callable[[bool], None] | None
    estimated_s: float = 0.0

    def run(self, *, confirm_end: bool, report: bool, resume: bool) -> StudyRun:
        steps = self.recipe.steps
        pending = [step for step in steps if self.folder.unfinished(step)]
        if resume:
            self.on_note(f"Resuming in {self.folder.path}. Steps done: {len(steps) - len(pending)} of {len(steps)}.")
        outcome = self._measure_all(pending, confirm_end) if pending else "completed"
        files = [file for step in steps for file in self.folder.latest(step)]
        results = write_results(files, self.folder.results_name) if report and files else {}
        if files:
            self.folder.write_manifest()
        if "analysis_error" in results:
            self.on_note(results["analysis_error"])
        return StudyRun(
            outcome=outcome,
            files=tuple(files),
            remaining=tuple(step for step in steps if self.folder.unfinished(step)),
            estimated_s=None if self.station.simulate is None else self.estimated_s,
            **results,
        )

    def _measure_all(self, pending: list[Step], confirm_end: bool) -> Literal["completed", "quit", "stopped"]:
        with self.station.reserved(f"the recipe's run in {self.folder.path.absolute()}"):
            self._check(pending)
            try:
                return self._go_through(pending, confirm_end)
            except BaseException as error:
                if self.folder.path.is_dir():
                    error.add_note(HOW_TO_RESUME)
                raise

    def _check(self, pending: Sequence[Step]) -> None:
        if self.station.simulate is not None:
            for step in pending:
                simulated_as(self.station.simulate, step.device)
        with self.station.connect(pending[0].device) as connection:
            make_safe(connection.driver)  # the operator is about to touch the probes
            self.recipe.check_on(connection.driver)

    def _go_through(self, pending: list[Step], confirm_end: bool) -> Literal["completed", "quit", "stopped"]:
        previous: StepResult | None = None
        while not self.stop.is_set():
            if not pending and not (confirm_end and previous):
                return "completed"
            question = Question(step=pending[0] if pending else None, previous=previous)
            answer = self.prompt(question)
            if self.stop.is_set():
                break
            if answer not in question.answers:
                raise InputError(f"The prompt answered {answer!r}; it must return {' or '.join(question.answers)}.")
            if answer == "quit":
                return "quit" if pending else "completed"
            if answer == "repeat" and previous is not None:
                previous = self._measure(previous.step, previous.step.curves)
                continue
            step = pending.pop(0)
            if answer == "measure":
                previous = self._measure(step, self.folder.unfinished(step))
        return "stopped"

    def _measure(self, step: Step, curves: Sequence[IV | CV]) -> StepResult:
        if self.on_step_start is not None:
            self.on_step_start(step)
        runs = []
        for curve in curves:
            if not self.stop.is_set():
                runs.append(run := self._take(step, curve))
                if run.message and run.message != STOPPED_ON_REQUEST:
                    self.on_note(run.message)
        result = StepResult(step=step, runs=tuple(runs), analysis=self._analysis(step))
        if self.on_step_end is not None:
            self.on_step_end(result)
        return result

    def _take(self, step: Step, curve: IV | CV) -> Run:
        """One curve over a connection of its own, as a prompt may have stood for hours."""
        path = self.folder.new_file(step, curve)
        clock = Clock(self.stop, skip=self.station.simulate is not None and not self.station.real_time)
        with self.station.connect(step.device, curve.kind, salt=path.name) as connection:
            run = acquire(
                connection.driver,
                [curve],
                path,
                device=connection.device,
                truth=connection.truth,
                on_point=self.on_point,
                on_note=self.on_note,
                on_output=self.on_output,
                context={"step": step.number, RECIPE_KEY: self.recipe.to_toml()},
                clock=clock,
            )
            self.estimated_s += clock.skipped_s + self._instrument_time_s(connection)
        self.folder.keep(step, curve, run.path)
        return run

    def _instrument_time_s(self, connection: Connection) -> float:
        """The time on a simulator's clock, and what its messages would take on the recipe's serial line."""
        if connection.server is None:
            return 0.0
        simulated = connection.server.instrument
        if not (self.recipe.address or "").upper().startswith("ASRL"):
            return float(simulated.elapsed_s)
        characters = sum(
            len(command)
            + 1
            + (_READING_CHARACTERS if command in ("READ?", "FETC?") else _REPLY_CHARACTERS * ("?" in command))
            for command in simulated.commands
        )
        return float(simulated.elapsed_s + characters * _CHARACTER_BITS / self.recipe.connection.get("baud_rate", 9600))

    def _analysis(self, step: Step) -> "Analysis | None":
        if not (files := self.folder.latest(step)):
            return None
        try:
            from schottkylab.analysis import analyze

            return analyze(files)
        except Exception as error:  # even a bug in the analysis must not end the measuring
            log.debug("The analysis of %s failed", step.label, exc_info=True)
            self.on_note(f"The runs are saved, but their analysis failed ({type(error).__name__}: {error}).")
            return None
