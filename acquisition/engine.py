"""Runs measurements into a run file, and owns the safe state."""

import logging
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from schottkylab.acquisition.interrupts import Interrupts
from schottkylab.acquisition.measurements import CV, IV, Readings
from schottkylab.acquisition.pacing import Clock, StopRequested
from schottkylab.acquisition.recorder import Point, Recorder
from schottkylab.acquisition.safe_state import OutputLiveError, descend, make_safe
from schottkylab.acquisition.verdict import Verdict, judge
from schottkylab.instruments import InputRatingError, InstrumentError, Reading, Setup
from schottkylab.instruments.protocols import Driver
from schottkylab.storage import Curve, Device, InputError, RunWriter

log = logging.getLogger(__name__)

POINTS_SAVED = "Points saved in"


@dataclass(frozen=True, kw_only=True)
class Run:
    """A run that ended in order. `message` says why it stopped early, and `notes` what to know about it.

    `path` is where its points are: another than was asked for if that file was replaced or held meanwhile.
    `verdicts` say, by name, what each curve that reached its end looks like.
    """

    path: Path
    outcome: Literal["completed", "stopped"]
    message: str
    points: int
    notes: tuple[str, ...]
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)


def acquire(
    instrument: Driver,
    measurements: Sequence[IV | CV],
    path: str | os.PathLike[str],
    *,
    device: Device | None = None,
    truth: Mapping[str, float] | None = None,
    stop: threading.Event | None = None,
    on_point: Callable[[Point], None] | None = None,
    on_note: Callable[[str], None] | None = None,
    on_output: Callable[[bool], None] | None = None,
    context: Mapping[str, Any] | None = None,
    clock: Clock | None = None,
) -> Run:
    """Measure each curve into a new run file, and leave the instrument connected, at 0 V and off.

    Every value is checked before the file is made or an output goes on. Setting `stop`, from any thread,
    ends the run in order. Any exception, Ctrl-C too, is raised once the output is off and the file says
    what happened; its `run_path` is that file. If the output cannot be switched off, OutputLiveError is raised
    instead.

    `on_point` gets each point once it is on disk, and again if the instrument flags it later. `on_note`
    gets what the user should know; by default it is logged as a warning. `on_output` gets True before the
    output goes on, and False once it is known to be off. `truth` marks a simulated run, and `context` is stored
    with what was asked for. A dry run gives its own `clock`, which then holds `stop`.
    """
    if not measurements:
        raise InputError("There is nothing to measure; give at least one curve.")
    engine = _Engine(instrument, clock or Clock(stop), on_point, on_note or log.warning, on_output)
    return engine.run(measurements, Path(path), device or Device(), truth, context or {})


class _Engine:
    def __init__(
        self,
        instrument: Driver,
        clock: Clock,
        on_point: Callable[[Point], None] | None,
        on_note: Callable[[str], None],
        on_output: Callable[[bool], None] | None,
    ) -> None:
        self._instrument = instrument
        self._clock = clock
        self._on_output = on_output or (lambda _: None)
        self._on_point = on_point or (lambda _: None)
        self._on_note = on_note
        self._interrupts = Interrupts()
        self._notes: list[str] = []
        self._points = 0
        self._verdicts: dict[str, Verdict] = {}
        self._early_ends: list[str] = []

    def run(
        self,
        measurements: Sequence[IV | CV],
        path: Path,
        device: Device,
        truth: Mapping[str, float] | None,
        context: Mapping[str, Any],
    ) -> Run:
        instrument = self._instrument
        with instrument.reserved_for(path), self._interrupts:
            make_safe(self._instrument)  # whoever used the instrument last may have been killed
            with self._interrupts.allowed():
                # The first is prepared last, and so is ready to run.
                for measurement in reversed(measurements):
                    setup = measurement.prepare(instrument)
            curves = {measurement.name: measurement.describe() for measurement in measurements}
            with RunWriter(
                path,
                device=device,
                instrument={
                    "model": instrument.name,
                    "identity": instrument.id,
                    "address": instrument.address,
                },
                recipe={**(curves[measurements[0].name] if len(measurements) == 1 else curves), **context},
                truth=truth,
            ) as writer:
                outcome: Literal["completed", "stopped"] = "completed"
                message = ""
                try:
                    for position, measurement in enumerate(measurements):
                        with self._interrupts.allowed():
                            setup = measurement.prepare(instrument) if position else setup
                            self._note(*setup.notes)
                        settings = {**setup.settings, **({"notes": setup.notes} if setup.notes else {})}
                        writer.begin_curve(
                            measurement.name, measurement.kind, len(measurement.sweep), settings=settings
                        )
                        prefix = f"{measurement.name}: " if len(measurements) > 1 else ""
                        self._measure_and_review(measurement, setup, writer, device, prefix)
                    message = " ".join(self._early_ends)
                except (StopRequested, InputRatingError) as reason:
                    outcome, message = "stopped", str(reason)
                except BaseException as error:
                    self._record_failure(error, writer)
                    raise
                writer.finish(outcome, message)
                self._note(writer.mishap)
        return Run(
            path=writer.path,
            outcome=outcome,
            message=message,
            points=self._points,
            notes=tuple(self._notes),
            verdicts=self._verdicts,
        )

    def _measure_and_review(
        self, measurement: IV | CV, setup: Setup, writer: RunWriter, device: Device, prefix: str
    ) -> None:
        points: list[Point] = []
        try:
            self._measure(measurement, setup, writer, points)
        except InputRatingError:  # the usual end of a sweep that nears the ammeter's rating
            self._review(measurement, points, device, setup, prefix)
            raise
        if len(points) < len(measurement.sweep):
            last_V = measurement.sweep.voltages_V[len(points) - 1]
            self._early_ends.append(f"{prefix}The sweep ended at {last_V:g} V, its first point in compliance.")
        self._review(measurement, points, device, setup, prefix)

    def _measure(self, measurement: IV | CV, setup: Setup, writer: RunWriter, points: list[Point]) -> None:
        with self._interrupts.allowed():
            self._clock.wait(0)
        instrument, clock = self._instrument, self._clock
        ramp = measurement.ramp(instrument, setup, clock)
        recorder = Recorder(measurement, writer, clock, points)
        try:
            with self._interrupts.allowed():
                self._on_output(True)
            self._store_readings(measurement, measurement.readings(instrument, setup, clock, ramp), recorder)
        except BaseException as error:
            try:
                haste = descend(instrument, ramp, error, clock, self._interrupts, self._on_note)
            finally:
                self._switch_off_after(error)
            self._tidy_up(measurement, recorder, haste)
            raise
        else:
            make_safe(instrument)
            self._on_output(False)
        finally:
            self._points += len(points)

    def _switch_off_after(self, error: BaseException) -> None:
        try:
            make_safe(self._instrument)
        except OutputLiveError as live:
            live.add_note(f"What ended the sweep: {str(error) or type(error).__name__}")
            raise

    def _tidy_up(self, measurement: IV | CV, recorder: Recorder, haste: str) -> None:
        """With the output off after a sweep cut short. Nothing here may hide the reason for that."""
        stored = len(recorder.points)
        with suppress(InstrumentError, OSError):
            for item in measurement.readings_left(self._instrument, stored):
                recorder.store(*item)
                if self._interrupts.is_closing:
                    break
        with suppress(Exception):
            for point in recorder.points[stored:]:
                self._on_point(point)
        with suppress(Exception):
            self._on_output(False)
        with suppress(Exception):
            self._note(*[f"The output went to 0 V faster than the ramp rate: {haste}."] * bool(haste))

    def _store_readings(self, measurement: IV | CV, readings: Readings, recorder: Recorder) -> None:
        while True:
            with self._interrupts.allowed():
                item = next(readings, None)
            if item is None:
                return
            point = recorder.store(*item)
            with self._interrupts.allowed():
                if isinstance(measurement, CV):
                    self._check_frequency(measurement.frequency_Hz, point.reading)
                self._note(point.reading.remark)
                self._on_point(point)

    def _review(self, measurement: IV | CV, points: list[Point], device: Device, setup: Setup, prefix: str) -> None:
        """Say, with the output off, what the user should know about a curve that has ended."""
        if not points:
            return
        sweep = measurement.sweep
        if unsettled := sum(not point.settled for point in points):
            self._note(
                f"{prefix}{unsettled} of {len(points)} points had not settled after {sweep.settle_s:g} s. They are "
                "flagged, and the analysis leaves them out. Allow more time, or a wider tolerance."
            )
        verdict = self._verdicts[measurement.name] = judge(_as_curve(points, device, setup.settings))
        if verdict.kind != "ok":
            self._note(prefix + verdict.message)

    def _check_frequency(self, wanted_Hz: float, reading: Reading) -> None:
        if reading.frequency_Hz is not None and abs(reading.frequency_Hz / wanted_Hz - 1) > 1e-4:
            self._note(
                f"The {self._instrument.name} measures at {reading.frequency_Hz:.0f} Hz, "
                f"its nearest to {wanted_Hz:.0f} Hz."
            )

    def _note(self, *notes: str) -> None:
        for note in notes:
            if note and note not in self._notes:
                self._notes.append(note)
                self._on_note(note)

    def _record_failure(self, error: BaseException, writer: RunWriter) -> None:
        with suppress(OSError):  # a failed disk must not hide the error
            outcome = "failed" if isinstance(error, Exception) else "interrupted"
            writer.finish(outcome, str(error) or type(error).__name__)
        if not isinstance(error, OutputLiveError):
            error.add_note("The output is at 0 V and off.")
        if writer.mishap:
            error.add_note(writer.mishap)
        error.add_note(f"{POINTS_SAVED} {writer.path}: {self._points}.")
        vars(error)["run_path"] = writer.path


def _as_curve(points: Sequence[Point], device: Device, settings: Mapping[str, Any]) -> Curve:
    columns: dict[str, Any] = {
        name: [getattr(point.reading, name) for point in points]
        for name in ("voltage_V", "current_A", "capacitance_F", "conductance_S", "frequency_Hz")
        if getattr(points[0].reading, name) is not None
    }
    columns["flags"] = [point.flags for point in points]
    return Curve(**columns, device=device, metadata={"settings": settings})
