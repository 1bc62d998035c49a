"""Runs a recipe: its steps one by one into a folder, and then the report. The analysis is handed in."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from schottkylab.acquisition.engine import Run, acquire
from schottkylab.acquisition.measurements import CV, IV
from schottkylab.acquisition.pacing import STOPPED_ON_REQUEST, Clock
from schottkylab.acquisition.recipe import Recipe, Step
from schottkylab.acquisition.recipe_folder import RECIPE_KEY, RecipeFolder
from schottkylab.acquisition.recorder import Point
from schottkylab.acquisition.safe_state import make_safe
from schottkylab.acquisition.station import Connection, Station
from schottkylab.storage import InputError

log = logging.getLogger(__name__)

Answer = Literal["measure", "skip", "repeat", "quit"]

# On RS-232: the bits of a character, and the characters of a reply that is no reading.
_CHARACTER_BITS = 10
_REPLY_CHARACTERS = 13


class _ResumeNote(str):
    """As an error does, it carries the key of the setting that it speaks of."""

    settings = ("resume",)


HOW_TO_RESUME = _ResumeNote("What was measured is kept. To go on, resume the recipe run.")


@dataclass(frozen=True, kw_only=True)
class StepResult:
    """A step's runs, one for each curve and each with its verdict, and their `Analysis` if one could be made."""

    step: Step
    runs: tuple[Run, ...]
    analysis: Any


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
class RecipeRun:
    """A recipe run that ended in order. `files` are those in the report, and `remaining` is for a resumed run.

    `estimated_s` is a simulated run's estimate of the time at the bench, without the operator's.
    """

    outcome: Literal["completed", "quit", "stopped"]
    files: tuple[Path, ...]
    remaining: tuple[Step, ...]
    estimated_s: float | None = None
    analysis: Any = None
    report_path: Path | None = None
    json_path: Path | None = None
    analysis_error: str | None = None


@dataclass(kw_only=True)
class RecipeRunner:
    """`analyse` gives the analysis of run files. `write_results` also saves that, and gives fields of RecipeRun."""

    recipe: Recipe
    folder: RecipeFolder
    station: Station
    stop: threading.Event
    prompt: Callable[[Question], Answer]
    on_step_start: Callable[[Step], None] | None
    on_step_end: Callable[[StepResult], None] | None
    on_point: Callable[[Point], None] | None
    on_note: Callable[[str], None]
    on_output: Callable[[bool], None] | None
    analyse: Callable[[Sequence[Path]], Any]
    write_results: Callable[[Sequence[Path], Path], Mapping[str, Any]]
    estimated_s: float = 0.0

    def run(self, *, confirm_end: bool, report: bool, resume: bool) -> RecipeRun:
        steps = self.recipe.steps
        pending = [step for step in steps if self.folder.unfinished(step)]
        if resume:
            self.on_note(f"Resuming in {self.folder.path}. Steps done: {len(steps) - len(pending)} of {len(steps)}.")
        outcome = self._measure_all(pending, confirm_end) if pending else "completed"
        files = [file for step in steps for file in self.folder.latest(step)]
        results = self.write_results(files, self.folder.results_name) if report and files else {}
        if files:
            self.folder.write_manifest()
        if "analysis_error" in results:
            self.on_note(results["analysis_error"])
        return RecipeRun(
            outcome=outcome,
            files=tuple(files),
            remaining=tuple(step for step in steps if self.folder.unfinished(step)),
            estimated_s=self.estimated_s if self.station.is_simulated else None,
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
        for step in pending:
            self.station.require_device(step.device)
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
                runs.append(run := self._measure_curve(step, curve))
                if run.message and run.message != STOPPED_ON_REQUEST:
                    self.on_note(run.message)
        result = StepResult(step=step, runs=tuple(runs), analysis=self._analysis(step))
        if self.on_step_end is not None:
            self.on_step_end(result)
        return result

    def _measure_curve(self, step: Step, curve: IV | CV) -> Run:
        """One curve over a connection of its own, as a prompt may have stood for hours."""
        path = self.folder.new_file(step, curve)
        clock = Clock(self.stop, skip=self.station.skips_waits)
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
        line = self.station.model.serial
        if line is None or not (self.recipe.address or "").upper().startswith("ASRL"):
            return float(simulated.elapsed_s)
        characters = sum(
            len(command)
            + 1
            + (line.reading_characters if command in line.reading_commands else _REPLY_CHARACTERS * ("?" in command))
            for command in simulated.commands
        )
        baud_rate = self.recipe.connection.get("baud_rate", line.baud_rates[0])
        return float(simulated.elapsed_s + characters * _CHARACTER_BITS / baud_rate)

    def _analysis(self, step: Step) -> Any:
        if not (files := self.folder.latest(step)):
            return None
        try:
            return self.analyse(files)
        except Exception as error:  # even a bug in the analysis must not end the measuring
            log.debug("The analysis of %s failed", step.label, exc_info=True)
            self.on_note(f"The runs are saved, but their analysis failed ({type(error).__name__}: {error}).")
            return None
