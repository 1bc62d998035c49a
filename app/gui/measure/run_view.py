"""The right of the tab: a run's curve, progress, questions, notes and results."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar, QSplitter, QVBoxLayout, QWidget

from schottkylab.acquisition import Point
from schottkylab.acquisition.pacing import STOPPED_ON_REQUEST
from schottkylab.analysis import analyze
from schottkylab.gui.measure.live_plot import LivePlot
from schottkylab.gui.measure.notes import Notes
from schottkylab.gui.measure.progress import progress_text
from schottkylab.gui.measure.results import Results
from schottkylab.gui.measure.runner import Job, Runner
from schottkylab.gui.measure.steps import Prompt, Queue
from schottkylab.gui.measure.widgets import button, row
from schottkylab.gui.text import Label
from schottkylab.gui.worker import Post, Worker
from schottkylab.storage import InputError
from schottkylab.study import Question, RecipeRun, Step, StepResult

_MEASURING, _NEXT = "● measuring", "▶ next"


class RunView(QSplitter):
    analyse_requested = Signal(list)

    def __init__(self, runner: Runner) -> None:
        super().__init__(Qt.Orientation.Horizontal, childrenCollapsible=False)
        self._runner = runner
        self._job: Job | None = None
        self._files: list[Path] = []
        self._report: Path | None = None
        self._first: Point | None = None
        self._latest: Point | None = None
        self._voltages_V: dict[str, tuple[float, ...]] = {}
        self._is_drawn = True
        self._unconcluded: Step | None = None
        self._analyser = Worker(self, on_fault=lambda: None)
        self.prompt, self.notes, self.plot = Prompt(), Notes(), LivePlot()
        self.progress = QProgressBar(textVisible=False)
        self.progress.setMaximumHeight(8)
        self.status = Label()
        self.queue, self.results = Queue(), Results()
        self.saved = Label(tone="soft")
        self.report_button = button("Open report", tall=True)
        self.analyse_button = button("Send to Analyse", tall=True)
        self._lay_out()
        self._offer()
        runner.step_started.connect(self._start_step)
        runner.output_changed.connect(self._change_output)
        runner.point_stored.connect(self._take_point)
        runner.delivered.connect(self._draw)
        runner.noted.connect(self.notes.warn)
        runner.step_ended.connect(self._end_step)
        runner.asked.connect(self._ask)
        runner.report_written.connect(self._open)
        runner.concluded.connect(self._conclude)
        self.prompt.answered.connect(self._answer)
        self.queue.chosen.connect(self._show_result)
        self.report_button.clicked.connect(self._open_report)
        self.analyse_button.clicked.connect(self._send_to_analyse)

    def begin(self, job: Job) -> None:
        self._analyser.cancel()
        self._unconcluded = None
        self.plot.set_simulated(job.diode is not None)
        self._job, self._files, self._report = job, [], None
        self._first = self._latest = None
        self.notes.clear()
        self.status.say("")
        self.saved.say(f"Saving in {job.folder}", "soft")
        self.progress.reset()
        self.queue.fill(job.recipe.steps, job.progress()[1] if job.resume else job.recipe.steps)
        self._show_result(None)

    def withdraw_prompt(self) -> None:
        self.prompt.withdraw()
        self.queue.replace_state(_NEXT, "waiting")
        self._offer()

    def _lay_out(self) -> None:
        middle, right = QVBoxLayout(), QVBoxLayout()
        for widget in (self.plot, self.progress, self.status, self.notes, self.prompt):
            middle.addWidget(widget, stretch=widget is self.plot)
        right.addWidget(self.queue, 1)
        right.addWidget(self.results, 1)
        right.addWidget(self.saved)
        right.addLayout(row(self.report_button, self.analyse_button))
        for column in (middle, right):
            self.addWidget(holder := QWidget())
            holder.setLayout(column)
        for label in (self.saved, self.prompt.text):
            label.setMinimumWidth(1)  # a long path or name must not widen the window
        self.setStretchFactor(0, 1)
        self.setSizes([620, 380])

    def _start_step(self, step: Step) -> None:
        if self.results.result is not None:
            self.notes.clear()
        self._first = self._latest = None
        self._unconcluded = step
        self._voltages_V = {curve.name: curve.sweep.voltages_V for curve in step.curves}
        self.queue.mark(step, _MEASURING)
        self._show_result(None)

    def _change_output(self, is_on: bool) -> None:
        if is_on:
            self.plot.end_curve()
            self._first = self._latest = None
            self.progress.reset()
            self.status.say("Waiting for the first point…")

    def _take_point(self, point: Point) -> None:
        self.plot.add(point, self._voltages_V[point.curve])
        self._first = self._first or point
        if self._latest is None or point.index >= self._latest.index:
            self._latest = point
        self._is_drawn = False

    def _draw(self) -> None:
        if self._is_drawn or self._first is None or self._latest is None:
            return
        self._is_drawn = True
        self.plot.draw()
        self.progress.setRange(0, self._latest.total)
        self.progress.setValue(self._latest.index + 1)
        self.status.setText(progress_text(self._latest, since=self._first))

    def _end_sweeping(self) -> None:
        self._draw()
        self.status.setText(progress_text(self._latest) if self._latest else "")

    def _end_step(self, result: StepResult) -> None:
        self._end_sweeping()
        self._unconcluded = None
        last = self._latest.curve if self._latest else None
        is_whole = last == result.step.curves[-1].name or not self._runner.is_stopping
        self.queue.conclude(result, is_whole=is_whole and all(run.message != STOPPED_ON_REQUEST for run in result.runs))
        self._show_result(result)

    def _ask(self, question: Question) -> None:
        if self._job is not None and not self._runner.is_stopping:
            self.prompt.ask(question, len(self._job.recipe.steps))
            if question.step is not None:
                self.queue.mark(question.step, _NEXT)
            self._offer()

    def _answer(self, answer: str) -> None:
        if answer == "skip":
            self.queue.replace_state(_NEXT, "skipped")
        self.withdraw_prompt()

    def _conclude(self, recipe_run: RecipeRun) -> None:
        self._end_sweeping()
        self.withdraw_prompt()
        self.queue.replace_state(_MEASURING, "✕ failed")
        self._files, self._report = list(recipe_run.files), recipe_run.report_path
        self.saved.say(
            f"Saved in {recipe_run.files[0].parent}" if recipe_run.files else "No point was measured.", "soft"
        )
        self._offer()
        if self._job is not None and self._unconcluded is not None:
            # Not in the runner's thread, which must be free at once to try switching off again.
            self._analyser.submit(partial(self._analyse_failed, self._job, self._unconcluded), self._offer)

    def _analyse_failed(self, job: Job, step: Step, post: Post) -> None:
        with suppress(InputError, OSError):  # the run's own error has been shown
            if files := job.recipe_folder().latest(step):
                result = StepResult(step=step, runs=(), analysis=analyze(files))
                post(self.queue.keep, result)
                post(self._show_result, result)

    def _show_result(self, result: StepResult | None) -> None:
        self.results.show_result(result)
        self._offer()

    def _files_on_offer(self) -> list[Path]:
        """The whole recipe run's once it has ended, and until then those of the step that is shown."""
        result = self.results.result
        return self._files or [run.path for run in (result.runs if result else ()) if run.points]

    def _offer(self) -> None:
        has_files = bool(self._files_on_offer())
        self.analyse_button.setEnabled(has_files)
        self.report_button.setEnabled(self._report is not None or (has_files and self.prompt.question is not None))

    def _open_report(self) -> None:
        if self._report is not None:
            self._open(self._report)
        elif self.results.result is not None:
            self.report_button.setEnabled(False)
            self._runner.write_report(self.results.result)

    def _open(self, report: Path) -> None:
        self._offer()
        if not (report.is_file() and QDesktopServices.openUrl(QUrl.fromLocalFile(report))):
            self.notes.warn(f"Could not open {report} in a browser.")

    def _send_to_analyse(self) -> None:
        self.analyse_requested.emit(self._files_on_offer())
