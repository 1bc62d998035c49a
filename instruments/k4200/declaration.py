"""What the rest of schottkylab knows of the 4200."""

from operator import attrgetter

from schottkylab.instruments.corrections import CORRECTIONS, check_corrections
from schottkylab.instruments.k4200 import rules
from schottkylab.instruments.k4200.cabling import NAMED_CABLES, Cabling, parse_cable, parse_channels
from schottkylab.instruments.k4200.trials import trials
from schottkylab.instruments.model import Blame, CvAbility, IvAbility, Model, Request
from schottkylab.instruments.option import Option
from schottkylab.instruments.protocols import Driver
from schottkylab.instruments.reading import within

_KXCI = (
    "On a 4200: close Clarius or KITE and start KXCI; in KCon choose Ethernet and this port (usually 1225); and "
    'let the port through its firewall, which blocks it on a "Public" network.'
)


def _load_driver() -> type[Driver]:
    from schottkylab.instruments.k4200.driver import Keithley4200

    return Keithley4200


def _check_iv(request: Request, blame: Blame) -> None:
    """The SMUs that this one has are known only once it is connected."""
    with blame("compliance"):
        within("compliance", request.compliance_A, 0.999999e-10, 1.05, "A")


def _check_cv(request: Request, blame: Blame) -> None:
    options = request.options
    with blame("cable_length"):
        Cabling.of(options.get("cable_length_m"), four_wire=options.get("four_wire", False), cviv=options.get("cviv"))
    with blame("correction"):
        check_corrections(options.get("corrections", ()))


MODEL = Model(
    name="4200",
    title="Keithley 4200-SCS",
    identity="KI4200",
    load_driver=_load_driver,
    trials=trials,
    # On a socket it must be tried before a 6487, whose device clear then drops the unfinished message.
    interfaces={
        "network": _KXCI,
        "gpib": "On a 4200: close Clarius or KITE and start KXCI; in KCon choose GPIB, this address (usually 17) "
        "and EOI on, which is the terminator of its replies.",
    },
    if_refused=_KXCI,
    usual_gpib_number=rules.USUAL_GPIB_NUMBER,
    iv=IvAbility(
        source=rules.SMU,
        peak_V=rules.SMU_PEAK_V,
        resolution_V=lambda _: 1e-5,
        check=_check_iv,
        short_compliance_A=20e-3,
    ),
    cv=CvAbility(
        source=rules.CVU,
        peak_V=rules.CVU_PEAK_V,
        resolution_V=lambda _: 1e-3,
        check=_check_cv,
        meter_of=attrgetter("cvu"),
        frequencies_Hz=rules.CVU_FREQUENCIES_HZ,
        longest_delay_s=rules.CVU_LONGEST_DELAY_S,
        describe_cabling=lambda **wiring: Cabling.of(**wiring).describe(),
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
            key="lowest_range",
            keyword="lowest_range_A",
            kinds=("iv",),
            type=float,
            unit="A",
            low=1e-12,
            high=1,
            hint="automatic",
            label="Lowest range",
            help="The floor of autoranging.",
        ),
        Option(
            key="anode_smu",
            kinds=("iv",),
            type=int,
            low=1,
            high=9,
            default="1",
            label="Anode's SMU",
            help="The SMU that sweeps.",
            is_wiring=True,
        ),
        Option(
            key="cathode_smu",
            kinds=("iv",),
            type=int,
            low=0,
            high=9,
            default="2",
            label="Cathode's SMU",
            help="Held at 0 V; 0 for ground.",
            is_wiring=True,
        ),
        Option(
            key="ac_voltage",
            keyword="ac_voltage_V",
            kinds=("cv",),
            type=float,
            unit="V",
            low=rules.CVU_AC_RANGE_V[0],
            high=rules.CVU_AC_RANGE_V[1],
            default="30mV",
            label="Test signal",
            help="The test signal, rms.",
            is_recorded=True,
        ),
        Option(
            key="speed",
            kinds=("cv",),
            type=str,
            choices=tuple(rules.CVU_SPEEDS),
            default="normal",
            label="Speed",
            help="Slower is less noisy.",
            is_recorded=True,
        ),
        Option(
            key="cable_length",
            keyword="cable_length_m",
            kinds=("cv",),
            type=str,
            unit="m",
            parse=parse_cable,
            hint="1.5m, or cviv-2w",
            label="Cable",
            help=f"0, 1.5m, 3m, {', '.join(list(NAMED_CABLES)[:-1])} or {list(NAMED_CABLES)[-1]}. "
            "Default: 1.5m, or cviv-2w.",
            is_wiring=True,
        ),
        Option(
            key="ac_terminal",
            kinds=("cv",),
            type=str,
            choices=("high", "low"),
            default="high",
            label="AC terminal",
            help="Where the AC source is: best on the chuck.",
            is_wiring=True,
        ),
        Option(
            key="four_wire",
            kinds=("cv",),
            type=bool,
            label="Four-wire RPMs",
            help="The RPMs are wired for four-wire C-V.",
            is_wiring=True,
        ),
        Option(
            key="cviv",
            kinds=("iv", "cv"),
            type=str,
            parse=parse_channels,
            metavar="A,C",
            hint="none, or such as 1,2",
            label="CVIV channels",
            help="Switch a CVIV. Its channels of anode and cathode, as in 1,2.",
            is_wiring=True,
        ),
        Option(
            key="correction",
            keyword="corrections",
            kinds=("cv",),
            type=str,
            choices=(*CORRECTIONS, "none"),
            is_list=True,
            hint="as acquired",
            label="Compensation",
            help="Compensation to apply. Default: that of `compensate`.",
            is_recorded=True,
        ),
        Option(
            key="system_mode", kinds=("iv",), type=bool, label="System mode", help="Let the instrument time the sweep."
        ),
    ),
)
