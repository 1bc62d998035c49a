"""`schottkylab iv`, `cv`, `leads`, `simulate` and `demo`."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from schottkylab.cli.bench_options import (
    DIODE_HELP,
    AcTerminal,
    Address,
    AnodeSmu,
    BaudRate,
    CableLength,
    CathodeSmu,
    Cviv,
    FourWire,
    Simulate,
    Timeout,
    VisaLibrary,
    cabling_options,
    connection_options,
    given,
    option,
    wiring_options,
)
from schottkylab.cli.errors import FAILED
from schottkylab.cli.options import with_device_options
from schottkylab.cli.streams import say
from schottkylab.cli.sweep_bar import SweepBar
from schottkylab.cli.transcribing import with_transcript

if TYPE_CHECKING:
    from schottkylab.measure import MeasuredRun
    from schottkylab.storage import Device

_DEMO_DIODE = "soylu"


Output = Annotated[Path, option("RUN.h5", "The new run file. Its report goes beside it.", "--output", "-o")]
Start = Annotated[str, option("V", "The first voltage, anode minus cathode.")]
Stop = Annotated[str, option("V", "The last voltage. The sweep never passes it.")]
Step = Annotated[str, option("V", "The size of a step, such as 10mV.")]
Delay = Annotated[str, option("S", "The wait at each voltage before reading.")]
Hold = Annotated[str, option("S", "A further wait at the first voltage.")]
ThereAndBack = Annotated[bool, typer.Option("--there-and-back", help="Then sweep back to the first voltage.")]
Settle = Annotated[str, option("S", "Read on, for up to this long, until two readings agree.")]
SettleTolerance = Annotated[str, option("PERCENT", "How well they must agree.")]
RampRate = Annotated[str | None, option("V/S", "Move the voltage no faster than this, such as 1V/s.")]
MaxVoltage = Annotated[str | None, option("V", "Refuse a sweep that goes beyond this, in either direction.")]
Instrument = Annotated[str, option("6487|4200", "Which Keithley to use.")]


def register(app: typer.Typer) -> None:
    for command in (demo, iv, cv, leads, simulate):
        app.command()(command)


@with_transcript
@with_device_options
def iv(
    *,
    instrument: Instrument,
    address: Address = None,
    simulate: Simulate = None,
    start: Start,
    stop: Stop,
    step: Step,
    compliance: Annotated[str, option("A", "The current limit.")] = "2.5mA",
    stop_at_compliance: Annotated[
        bool, typer.Option("--stop-at-compliance", help="End the sweep at its first point in compliance.")
    ] = False,
    delay: Delay = "0",
    hold: Hold = "0",
    there_and_back: ThereAndBack = False,
    settle: Settle = "0",
    settle_tolerance: SettleTolerance = "1%",
    ramp_rate: RampRate = None,
    max_voltage: MaxVoltage = None,
    output: Output,
    device: "Device",
    nplc: Annotated[float | None, option("N", "Integration time in mains cycles. Default: 1.")] = None,
    current_range: Annotated[str | None, option("A", "6487: a fixed range instead of autoranging.")] = None,
    highest_range: Annotated[
        str | None, option("A", "6487: the upper limit of autoranging. 200uA avoids its strongest pulse.")
    ] = None,
    average: Annotated[int | None, option("N", "6487: readings averaged for each point.")] = None,
    damping: Annotated[bool, typer.Option("--damping", help="6487: use the analog filter.")] = False,
    interlock: Annotated[bool, typer.Option("--interlock", help="6487: obey it below 10 V too.")] = False,
    baud_rate: BaudRate = None,
    lowest_range: Annotated[str | None, option("A", "4200: the floor of autoranging.")] = None,
    anode_smu: AnodeSmu = None,
    cathode_smu: CathodeSmu = None,
    cviv: Cviv = None,
    system_mode: Annotated[bool, typer.Option("--system-mode", help="4200: it times the sweep.")] = False,
    visa_library: VisaLibrary = None,
    timeout: Timeout = None,
) -> None:
    """Sweep a diode's current against voltage, record it, and report its parameters."""
    from schottkylab.measure import measure_iv
    from schottkylab.storage.units import parse_quantity

    def amperes(text: str | None, name: str) -> float | None:
        return None if text is None else parse_quantity(text, "A", name=name)

    options = given(
        compliance_A=amperes(compliance, "--compliance"),
        nplc=nplc,
        current_range_A=amperes(current_range, "--current-range"),
        highest_range_A=amperes(highest_range, "--highest-range"),
        average=average,
        damping=damping or None,
        interlock=interlock or None,
        lowest_range_A=amperes(lowest_range, "--lowest-range"),
        **wiring_options(anode_smu, cathode_smu, cviv),
    )
    run = _run(
        measure_iv,
        output,
        instrument=instrument,
        address=address,
        simulate=simulate,
        device=device,
        stop_at_compliance=stop_at_compliance,
        system_mode=system_mode,
        connection=connection_options(address, visa_library, baud_rate, timeout),
        there_and_back=there_and_back,
        **_sweep(start, stop, step, delay, hold, settle),
        **_care(settle_tolerance, ramp_rate, max_voltage),
        **options,
    )
    _exit_unless_reported([run])


@with_transcript
@with_device_options
def cv(
    *,
    address: Address = None,
    simulate: Simulate = None,
    start: Start,
    stop: Stop,
    step: Step,
    frequency: Annotated[list[str] | None, option("HZ", "Repeat for more curves. Default: 1MHz.")] = None,
    delay: Delay = "0",
    hold: Hold = "0",
    there_and_back: ThereAndBack = False,
    settle: Settle = "0",
    settle_tolerance: SettleTolerance = "1%",
    ramp_rate: RampRate = None,
    max_voltage: MaxVoltage = None,
    output: Output,
    device: "Device",
    ac_voltage: Annotated[str, option("V", "The test signal, rms.")] = "30mV",
    speed: Annotated[str, option("fast|normal|quiet", "Slower is less noisy.")] = "normal",
    cable_length: CableLength = None,
    ac_terminal: AcTerminal = None,
    four_wire: FourWire = False,
    cviv: Cviv = None,
    correction: Annotated[
        list[str] | None,
        option("open|short|load|none", "Compensation to apply. Default: that of `compensate`."),
    ] = None,
    visa_library: VisaLibrary = None,
    timeout: Timeout = None,
) -> None:
    """Sweep a diode's capacitance against voltage on the 4200, record it, and report its parameters."""
    from schottkylab.measure import measure_cv
    from schottkylab.storage.units import parse_quantity

    run = _run(
        measure_cv,
        output,
        address=address,
        simulate=simulate,
        device=device,
        frequency_Hz=[parse_quantity(text, "Hz", name="--frequency") for text in frequency or ["1e6"]],
        ac_voltage_V=parse_quantity(ac_voltage, "V", name="--ac-voltage"),
        speed=speed,
        corrections=correction or None,
        **cabling_options(cable_length, ac_terminal, four_wire, cviv),
        connection=connection_options(address, visa_library, None, timeout),
        there_and_back=there_and_back,
        **_sweep(start, stop, step, delay, hold, settle),
        **_care(settle_tolerance, ramp_rate, max_voltage),
    )
    _exit_unless_reported([run])


@with_transcript
def leads(
    *,
    instrument: Instrument,
    address: Address = None,
    simulate: Annotated[str | None, option("DIODE", "Use no instrument, but simulate the preset short.")] = None,
    output: Annotated[Path | None, option("RUN.h5", "Also keep the sweep, in a new file.", "--output", "-o")] = None,
    baud_rate: BaudRate = None,
    anode_smu: AnodeSmu = None,
    cathode_smu: CathodeSmu = None,
    cviv: Cviv = None,
    visa_library: VisaLibrary = None,
    timeout: Timeout = None,
) -> None:
    """Measure the resistance of the leads and the instrument, with both probes on one piece of metal."""
    from schottkylab.lead_resistance import measure_lead_resistance

    found = measure_lead_resistance(
        output,
        instrument=instrument,
        address=address,
        simulate=simulate,
        connection=connection_options(address, visa_library, baud_rate, timeout),
        **wiring_options(anode_smu, cathode_smu, cviv),
    )
    print(f"Lead resistance: {found.resistance_ohm:.4g} ± {found.stderr_ohm:.1g} Ω")
    typed = f"{found.resistance_ohm:.4g}ohm"
    say(
        f'To take it out of Rs, give --lead-resistance {typed}, or lead_resistance = "{typed}" in a recipe\'s [sample].'
    )


def simulate(
    instrument: Annotated[str, typer.Argument(metavar="6487|4200", help="Which Keithley to simulate.")],
    diode: Annotated[str, option("DIODE", f"What is connected: {DIODE_HELP}.", "--diode")] = "ideal",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the noise.")] = 0,
    real_time: Annotated[bool, typer.Option("--real-time", help="Take as long as the instrument.")] = False,
) -> None:
    """Serve a simulated instrument to any program on this computer. Prints its VISA address first."""
    from schottkylab import sim
    from schottkylab.storage import InputError

    if instrument not in ("6487", "4200"):
        raise InputError(f"The instrument is {instrument!r}; give 6487 or 4200.")
    with sim.serve(instrument, sim.load_diode(diode), port=port, seed=seed, real_time=real_time) as server:
        print(server.address, flush=True)
        say(f"Simulating a Keithley {instrument} with the diode {diode}. Press Ctrl-C to end.")
        while True:
            time.sleep(0.2)


def demo(
    output: Annotated[Path, option("DIR", "The folder for runs and reports.", "--output", "-o")] = Path(
        "schottkylab-demo"
    ),
) -> None:
    """Measure a simulated diode on both instruments, and write the reports. Needs no hardware."""
    from schottkylab.measure import free_path, measure_cv, measure_iv

    forward = {"start_V": -1.0, "stop_V": 1.0, "step_V": 0.01}
    steps: list[tuple[str, str, Callable[..., MeasuredRun], dict[str, Any]]] = [
        ("I-V on a simulated 6487", "iv-6487", measure_iv, {"instrument": "6487", **forward}),
        ("I-V on a simulated 4200", "iv-4200", measure_iv, {"instrument": "4200", **forward}),
        ("C-V on a simulated 4200", "cv-4200", measure_cv, {"start_V": -3.0, "stop_V": 0.0, "step_V": 0.05}),
    ]
    runs = []
    for title, name, measure, values in steps:
        say(title)
        runs.append(_run(measure, free_path(output / f"{name}.h5"), simulate=_DEMO_DIODE, **values))
        say("")
    if reports := [f"  {run.report_path.resolve()}" for run in runs if run.report_path]:
        say("Open the reports in a browser:", *reports)
    _exit_unless_reported(runs)


def _sweep(start: str, stop: str, step: str, delay: str, hold: str, settle: str) -> dict[str, float]:
    from schottkylab.storage.units import parse_quantity

    texts = {"start_V": start, "stop_V": stop, "step_V": step, "delay_s": delay, "hold_s": hold, "settle_s": settle}
    return {key: parse_quantity(text, key[-1], name=f"--{key[:-2]}") for key, text in texts.items()}


def _care(settle_tolerance: str, ramp_rate: str | None, max_voltage: str | None) -> dict[str, float]:
    from schottkylab.storage import InputError
    from schottkylab.storage.units import parse_quantity

    if "%" not in settle_tolerance:
        raise InputError(f"--settle-tolerance is {settle_tolerance!r}; give a percentage, such as 1%.")
    values = {"settle_tolerance": parse_quantity(settle_tolerance, "%", name="--settle-tolerance") / 100}
    if ramp_rate is not None:
        values["ramp_V_per_s"] = parse_quantity(ramp_rate, "V/s", name="--ramp-rate")
    if max_voltage is not None:
        values["max_voltage_V"] = parse_quantity(max_voltage, "V", name="--max-voltage")
    return values


def _run(measure: Callable[..., "MeasuredRun"], output: Path, **values: Any) -> "MeasuredRun":
    with SweepBar() as bar:
        run = measure(output, on_point=bar.show, on_note=bar.say, **values)
    if run.message:
        say(run.message)
    say(f"Run: {run.path} ({run.points} points). The output is at 0 V and off.")
    if run.analysis is not None:
        from schottkylab.cli.terminal import print_analysis

        print_analysis(run.analysis)
    say(*(f"{name}: {path}" for name, path in (("JSON", run.json_path), ("Report", run.report_path)) if path))
    return run


def _exit_unless_reported(runs: list["MeasuredRun"]) -> None:
    if any(run.report_path is None for run in runs):
        raise typer.Exit(FAILED)
