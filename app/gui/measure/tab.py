"""The Measure tab. It starts and stops runs, and keeps track of what is known of the output."""

import logging

from PySide6.QtCore import QSettings, Qt, Signal
from PySide6.QtWidgets import QApplication, QSplitter, QVBoxLayout, QWidget

from schottkylab.acquisition import Point
from schottkylab.gui.measure.memory import Memory
from schottkylab.gui.measure.run_view import RunView
from schottkylab.gui.measure.runner import Job, Runner
from schottkylab.gui.measure.safety import Output, SafetyBar
from schottkylab.gui.measure.setup import Setup
from schottkylab.study import Answer, RecipeRun, Step

log = logging.getLogger(__name__)


class MeasureTab(QWidget):
    """The window shows `safety_bar` above the tabs, and asks `may_close` before it goes."""

    analyse_requested = Signal(list)
    ready_to_close = Signal()

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._memory = Memory(settings)
        self._job: Job | None = None
        self._step: Step | None = None
        self._curve_name = ""
        self._recipe_run: RecipeRun | None = None
        self._output = Output.UNKNOWN
        self._is_known_off = False
        self._has_failed = False
        self._is_closing = False
        self.runner = Runner(self)
        self.safety_bar = SafetyBar()
        self.setup = Setup(self._memory)
        self.run = RunView(self.runner)
        halves = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False)
        halves.addWidget(self.setup)
        halves.addWidget(self.run)
        halves.setStretchFactor(1, 1)
        halves.setSizes([360, 1000])
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(halves)
        self._connect()
        self._show(Output.UNKNOWN, "")

    def may_close(self) -> bool:
        """False during a run, which is then stopped, and while a warning of a live output stands."""
        if self.runner.is_running:
            self._is_closing = True
            self._stop()
            return False
        if self._output is Output.LIVE:
            self._warn_of_live_output("The window stays open until then.")
            return False
        return True

    def stop_and_wait(self) -> None:
        self._is_closing = False
        self._stop()
        self.runner.wait()
        if self._output is Output.LIVE:  # there may be no window left to say so
            log.critical("THE OUTPUT MAY STILL BE LIVE. Switch it off at the instrument before touching the device.")

    def _connect(self) -> None:
        bar, runner = self.safety_bar, self.runner
        bar.stop_button.clicked.connect(self._stop)
        bar.retry_button.clicked.connect(self._retry_switching_off)
        bar.by_hand_button.clicked.connect(self._accept_switched_off)
        self.setup.start_requested.connect(self._start)
        self.setup.file_trouble.connect(self._show_file_trouble)
        self.setup.form.changed.connect(self._follow_form)
        self.run.analyse_requested.connect(self.analyse_requested)
        self.run.prompt.answered.connect(self._answer)
        runner.step_started.connect(self._start_step)
        runner.point_stored.connect(self._note_curve)
        runner.output_changed.connect(self._change_output)
        runner.step_ended.connect(self._end_step)
        runner.asked.connect(self._wait_for_answer)
        runner.failed.connect(self._fail)
        runner.concluded.connect(self._conclude)
        runner.ended.connect(self._end)

    def _show(self, output: Output, activity: str | None = None) -> None:
        self._output, is_running = output, self.runner.is_running
        is_about_job = is_running or output is Output.LIVE
        diode = self._job.diode if self._job and is_about_job else self.setup.form.diode
        if self.runner.is_stopping and output is not Output.LIVE and not self._has_failed:
            doing = "Stopped. Writing the results…" if output is Output.OFF else "Stopping…"
            activity = doing + " The window will then close." * self._is_closing
        bar = self.safety_bar
        bar.show_output(output, simulated=diode is not None)
        if activity is not None:
            bar.activity.setText(activity)
        bar.stop_button.setEnabled(is_running)
        bar.retry_button.setEnabled(not is_running and diode is None)
        bar.by_hand_button.setEnabled(not is_running)
        self.setup.hold(running=is_running, because="First see that the output is off." * (output is Output.LIVE))

    def _follow_form(self) -> None:
        """What was known of one instrument says nothing of another."""
        if self.runner.is_running or self._output is Output.LIVE:
            return
        form, job = self.setup.form, self._job
        values = form.draft.values
        chosen = (str(values["instrument"]), str(values.get("address", "")).strip(), form.diode is None)
        if job is None or chosen != (job.recipe.instrument, job.recipe.address or "", job.diode is None):
            self._show(Output.UNKNOWN, "")

    def _show_file_trouble(self, text: str) -> None:
        if self._output is not Output.LIVE:
            self.run.notes.clear()
        if text:
            self.run.notes.fail(text)

    def _start(self, job: Job) -> None:
        self._job, self._step = job, None
        self._is_known_off = self._has_failed = False
        if sum(len(step.curves) for step in job.recipe.steps) > 1:
            self._memory.keep_job(job)
        self.run.begin(job)
        self.runner.start(job)
        self._show(Output.ARMED, "Connecting…")

    def _stop(self) -> None:
        if self.runner.is_running:
            self.runner.stop()
            self.run.withdraw_prompt()
            self._show(self._output)

    def _wait_for_answer(self) -> None:
        self._is_known_off = True
        self._show(Output.OFF, "Waiting for your answer on the Measure tab.")
        QApplication.alert(self)

    def _answer(self, answer: Answer) -> None:
        if answer in ("measure", "repeat"):
            self._show(Output.ARMED, "Connecting…")
        elif answer == "quit":
            self._show(Output.OFF, "Writing the report…")
        self.runner.answer(answer)

    def _start_step(self, step: Step) -> None:
        self._step, self._curve_name = step, ""

    def _note_curve(self, point: Point) -> None:
        self._curve_name = point.curve

    def _change_output(self, is_on: bool, was_stopped: bool) -> None:
        self._is_known_off, step = not is_on, self._step
        if self._output is Output.LIVE or step is None:
            self.run.notes.warn("The output has now been switched off.")
            self._show(Output.OFF, "The instrument is at 0 V and off.")
        elif is_on:
            self._show(Output.ON, f"Measuring {step.label}")
        elif self._curve_name == step.curves[-1].name or was_stopped:
            self._show(Output.OFF, "Analysing…")
        else:  # a moment's pause between two curves is no time to touch the probes
            self._show(Output.ARMED)

    def _end_step(self) -> None:
        self._show(Output.OFF if self._is_known_off else Output.UNKNOWN, "Writing the results…")

    def _fail(self, message: str, may_be_live: bool) -> None:
        self._has_failed, self._is_closing = True, False
        self.run.notes.fail(message)
        if may_be_live or self._output in (Output.ON, Output.LIVE):
            self._warn_of_live_output()
        else:
            self._show(Output.OFF if self._is_known_off else Output.UNKNOWN, "The run failed. See the Measure tab.")
        QApplication.alert(self)

    def _warn_of_live_output(self, more: str = "") -> None:
        self._show(Output.LIVE, f"Switch it off at the instrument before touching the device. {more}".strip())
        if self.window().isMinimized():
            self.window().showNormal()
        self.window().raise_()

    def _retry_switching_off(self) -> None:
        if self._job is not None:
            self.runner.switch_off(self._job.recipe)
            self._warn_of_live_output("Trying again…")

    def _accept_switched_off(self) -> None:
        self._show(Output.UNKNOWN, "")

    def _conclude(self, recipe_run: RecipeRun) -> None:
        self._recipe_run = recipe_run

    def _end(self) -> None:
        recipe_run, self._recipe_run = self._recipe_run, None
        activity = None
        if recipe_run is not None and not self._has_failed:
            activity = {"completed": "Finished.", "quit": "Ended early.", "stopped": "Stopped."}[recipe_run.outcome]
            activity += " The points are saved." * (bool(recipe_run.files) and recipe_run.outcome != "completed")
        self.setup.offer_resume(self._memory.job())
        if self._output in (Output.LIVE, Output.ON):
            self._warn_of_live_output()
        else:
            self._show(Output.OFF if self._is_known_off else Output.UNKNOWN, activity)
            self._follow_form()
            if self._is_closing:
                self._is_closing = False
                self.ready_to_close.emit()
