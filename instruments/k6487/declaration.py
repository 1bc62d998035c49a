"""What the rest of schottkylab knows of the 6487."""

from schottkylab.instruments.k6487 import rules
from schottkylab.instruments.k6487.trials import trials
from schottkylab.instruments.model import Blame, IvAbility, Model, Request, SerialLine
from schottkylab.instruments.option import Option
from schottkylab.instruments.protocols import Driver
from schottkylab.instruments.reading import Setup


def _load_driver() -> type[Driver]:
    from schottkylab.instruments.k6487.driver import Keithley6487

    return Keithley6487


def _resolution_V(setup: Setup) -> float:
    # The nearest range, since the read-back need only agree with the setting to within a tolerance.
    reported_V = setup.settings["source_range_V"]
    return rules.SOURCE_STEPS_V[min(rules.SOURCE_STEPS_V, key=lambda range_V: abs(range_V - reported_V))]


def _check_iv(request: Request, blame: Blame) -> None:
    range_V = rules.choose_source_range([max(request.voltages_V, key=abs)])
    with blame("step"):
        rules.choose_source_range(request.voltages_V)
    with blame("compliance"):
        limit_A, _ = rules.choose_limit(request.compliance_A, range_V)
        fixed_A, highest_A = map(request.options.get, ("current_range_A", "highest_range_A"))
        with blame("current_range" if highest_A is None else "highest_range"):
            rules.choose_highest_range(limit_A, fixed_A, highest_A)
        if request.is_ramped:
            rules.check_ramp(limit_A)


MODEL = Model(
    name="6487",
    title="Keithley 6487",
    identity=rules.IDENTITY,
    load_driver=_load_driver,
    trials=trials,
    interfaces={
        "gpib": "On a 6487: choose GPIB, this address (22 from the factory) and the language SCPI on the panel.",
        "serial": "On the 6487's panel choose RS-232, 8 bits, no parity and no flow control. Use a straight cable, not "
        "a null modem, and check the port's number. Every baud rate was tried, and any terminator will do.",
        "network": "On a 6487 behind a bridge: the bridge must have the panel's baud rate, and pass the terminator "
        "(CR) unchanged.",
    },
    usual_gpib_number=rules.USUAL_GPIB_NUMBER,
    serial=SerialLine(
        baud_rates=(9600, 57600, 38400, 19200, 4800, 2400, 1200, 600, 300),
        framing="8 bits and no parity",
        reading_commands=("READ?", "FETC?"),
        reading_characters=57,
    ),
    iv=IvAbility(
        source="6487",
        peak_V=max(rules.SOURCE_STEPS_V),
        resolution_V=_resolution_V,
        check=_check_iv,
        check_ramp=rules.check_ramp,
        short_compliance_A=2.5e-3,  # this limit protects the input by itself
        gentlest_options={"highest_range_A": 2e-4},  # the mA ranges make the strongest pulse
    ),
    options=(
        Option(
            key="nplc",
            kinds=("iv",),
            type=float,
            low=rules.NPLC_RANGE[0],
            high=rules.NPLC_RANGE[1],
            default="1",
            label="Integration (PLC)",
            help="Integration time in mains cycles.",
        ),
        Option(
            key="current_range",
            keyword="current_range_A",
            kinds=("iv",),
            type=float,
            unit="A",
            low=rules.SETTABLE_RANGE_A[0],
            high=rules.SETTABLE_RANGE_A[1],
            hint="automatic",
            label="Fixed range",
            help="A fixed range instead of autoranging.",
        ),
        Option(
            key="highest_range",
            keyword="highest_range_A",
            kinds=("iv",),
            type=float,
            unit="A",
            low=rules.SETTABLE_RANGE_A[0],
            high=rules.SETTABLE_RANGE_A[1],
            hint="20mA",
            label="Highest range",
            help="The upper limit of autoranging. 200uA avoids its strongest pulse.",
        ),
        Option(
            key="average",
            kinds=("iv",),
            type=int,
            low=rules.AVERAGE_RANGE[0],
            high=rules.AVERAGE_RANGE[1],
            hint="1",
            label="Average",
            help="Readings averaged for each point.",
        ),
        Option(key="damping", kinds=("iv",), type=bool, label="Damping", help="Use the analog filter."),
        Option(
            key="interlock",
            kinds=("iv",),
            type=bool,
            label="Interlock below 10 V too",
            help="Obey the interlock on the 10 V range too.",
        ),
    ),
)
