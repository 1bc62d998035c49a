"""The 4200's capacitance-voltage unit."""

import time
from collections.abc import Collection, Sequence
from itertools import repeat

from schottkylab.instruments.compensation import Records
from schottkylab.instruments.corrections import CORRECTIONS
from schottkylab.instruments.errors import InstrumentError
from schottkylab.instruments.k4200 import rules
from schottkylab.instruments.k4200.cabling import Cabling
from schottkylab.instruments.k4200.kxci import Kxci, number
from schottkylab.instruments.k4200.kxci_replies import cvu_reading, split_items
from schottkylab.instruments.k4200.routing import route_to_cvu
from schottkylab.instruments.protocols import Wait
from schottkylab.instruments.reading import Reading, Setup, one_of, peak_voltage, within

# In user mode a stored bias applies at once, so it is zeroed before the change of mode too.
_ZERO_BIAS = (":CVU:DCV 0", ":CVU:MODE 0", ":CVU:DCV 0")
_OUTPUT_OFF = ":CVU:OUTPUT 0"  # known only from the 4200A
BIAS_OFF = (*_ZERO_BIAS, _OUTPUT_OFF)

_LISTS = ("Z", "VOLT", "FREQ")
_SLOWEST_POINT_S = 10.0
_FREQUENCY_COUNT = 37


class Cvu:
    """Sweeps of bias and frequency, in the parallel model (Cp, Gp). Reach it as `Keithley4200.cvu`.

    The card moves a frequency to the nearest that it has, so each point carries the one read back.
    """

    def __init__(self, instrument: Kxci) -> None:
        self._kxci = instrument
        self._set_up_at: int | None = None  # the instrument's count of resets
        self._cabling: Cabling | None = None
        self._is_enabled = False

    def configure(
        self,
        voltages_V: Collection[float],
        *,
        frequency_Hz: float = 1e6,
        ac_voltage_V: float = 0.03,
        speed: str = "normal",
        cable_length_m: float | str | None = None,
        corrections: Collection[str] | None = None,
        ac_terminal: str = "high",
        four_wire: bool = False,
        cviv: Sequence[int] | None = None,
    ) -> Setup:
        """Check a sweep against the limits, then reset the card and set it up. No bias is applied.

        `corrections` names the compensation data stored on the instrument to apply: open, short, load.
        None applies what `schottkylab compensate` has acquired with this cabling, which is as for `Cabling.of`.
        """
        peak_voltage(voltages_V, rules.CVU_PEAK_V, rules.CVU)
        _check_frequency(frequency_Hz)
        within("AC voltage", ac_voltage_V, *rules.CVU_AC_RANGE_V, "V")
        one_of("speed", speed, rules.CVU_SPEEDS)
        cabling = Cabling.of(cable_length_m, ac_terminal=ac_terminal, four_wire=four_wire, cviv=cviv)
        applied, compensation = Records(self._kxci._place).choose(corrections, cabling.describe())
        if not self._kxci.has_cvu:
            raise InstrumentError("This 4200 has no CVU, the card that measures capacitance. If it has, see KCon.")
        self._kxci.reset()
        self._send("RESET")
        routing = route_to_cvu(self._kxci, cabling.cviv, four_wire=cabling.four_wire)
        self._send("MODE 1", "MODEL 2", f"SPEED {rules.CVU_SPEEDS[speed]}", "ACZ:RANGE 0")
        self._send(f"ACV {number(ac_voltage_V)}", f"FREQ {frequency_Hz:.0f}", f"LENGTH {cabling.code:g}")
        if cabling.ac_terminal == "low":
            self._send("CONFIG:ACVHI 2")
        else:  # a reset is not known to undo the other choice
            self._kxci._try(":CVU:CONFIG:ACVHI 1")
        self._send("CORRECT " + ",".join(str(int(name in applied)) for name in CORRECTIONS))
        self._set_up_at, self._cabling, self._is_enabled = self._kxci._resets, cabling, False
        settings = {
            "model": "Cp, Gp",
            "requested_frequency_Hz": frequency_Hz,
            "ac_voltage_V": ac_voltage_V,
            "speed": speed,
            "cable" if isinstance(cabling.cable, str) else "cable_length_m": cabling.cable,
            "ac_terminal": cabling.ac_terminal,
        }
        notes = (*cabling.notes, *compensation.notes, *routing.notes)
        return Setup({**settings, **compensation.settings, **routing.settings}, notes)

    def acquire_compensation(self, kind: str, wait: Wait = time.sleep) -> None:
        """Replace the instrument's "open" or "short" data by what is connected now. `configure` before and after."""
        one_of("compensation", kind, ("open", "short"))
        cabling = self._require_set_up()
        self._set_up_at = None
        self._send("RESET", "MODE 0", *["CONFIG:ACVHI 2"] * (cabling.ac_terminal == "low"))
        routines = ["MEASCUSTOM"] * (cabling.cable == "custom" and kind == "open")
        try:
            for routine in (*routines, f"{kind.upper()} {cabling.code:g}"):
                self._kxci._run_routine(f":CVU:CABLE:COMP:{routine}", ":CVU:TEST:ABORT", wait)
        except InstrumentError as error:
            if cabling.cable == "custom" and kind == "short":
                error.add_note("A custom cable is measured with the open compensation, so acquire that first.")
            raise

    def sweep_bias(
        self,
        voltages_V: Sequence[float],
        *,
        delay_s: float = 0.0,
        keep_bias: bool = False,
        wait: Wait = time.sleep,
    ) -> list[Reading]:
        """Measure at each bias in one test. KXCI gives no point until the test has ended.

        `keep_bias` leaves the last bias on, for a sweep that goes on in the next call.
        """
        peak_voltage(voltages_V, rules.CVU_PEAK_V, rules.CVU)
        within("number of points in one test", len(voltages_V), 1, 4096)
        sweep = "SWEEP:LISTDCV " + ",".join(map(number, voltages_V))
        points = self._run([sweep], voltages_V[0], len(voltages_V), delay_s, keep_bias, wait)
        if len(points) != len(voltages_V) or any(
            not abs(point.voltage_V - bias_V) <= 2e-3 for point, bias_V in zip(points, voltages_V, strict=True)
        ):
            raise InstrumentError("The 4200's CVU returned points for other voltages than it was given.")
        return points

    def sweep_frequency(
        self,
        start_Hz: float,
        stop_Hz: float,
        *,
        bias_V: float = 0.0,
        delay_s: float = 0.0,
        wait: Wait = time.sleep,
    ) -> list[Reading]:
        """Measure at each of the card's frequencies between two, at one bias, in one test."""
        _check_frequency(start_Hz)
        _check_frequency(stop_Hz)
        peak_voltage([bias_V], rules.CVU_PEAK_V, rules.CVU)
        commands = [f"DCV {number(bias_V)}", f"SWEEP:FREQ {start_Hz:.0f},{stop_Hz:.0f}"]
        return self._run(commands, bias_V, None, delay_s, False, wait)

    def is_still_on(self, wait: Wait = time.sleep) -> bool:
        """After a fault: let the test end and clear the errors. The card cannot be asked, so the bias counts as on."""
        self._kxci.wait_until_idle(wait)
        self._kxci.check_errors()
        return True

    def _run(
        self, sweep: list[str], first_V: float, count: int | None, delay_s: float, keep_bias: bool, wait: Wait
    ) -> list[Reading]:
        within("delay", delay_s, 0, rules.CVU_LONGEST_DELAY_S, "s")
        self._require_set_up()
        kxci = self._kxci
        if not self._is_enabled and _OUTPUT_OFF not in kxci._lacks:
            self._send("DCV 0", "MODE 0", "OUTPUT 1")  # a reset is not known to undo switching it off
        self._is_enabled = True
        self._send("MODE 1", f"STANDBY {int(not keep_bias)}", f"SOAK:DCV {number(first_V)}")
        self._send(f"DELAY:SWEEP {number(delay_s)}", *sweep)

        def has_all_data() -> bool:
            return len(split_items(kxci._ask_unless_refused(":CVU:DATA:VOLT?") or "")) >= (count or 1)

        patience_s = ((count or _FREQUENCY_COUNT) + 2) * (delay_s + _SLOWEST_POINT_S)
        for _ in kxci.run_test(":CVU:TEST:RUN", ":CVU:TEST:ABORT", patience_s, wait, has_all_data=has_all_data):
            pass
        with kxci._exchange(":CVU:DATA"):  # if a reply is refused, the rest of it may yet come
            lists = [split_items(kxci._ask_twice(f":CVU:DATA:{name}?")) for name in _LISTS]
            status = kxci._try_query(":CVU:DATA:STATUS?")
            words = list(repeat(None, len(lists[0]))) if status is None else split_items(status)
            if len({len(items) for items in (*lists, words)}) != 1 or not words:
                raise InstrumentError("The 4200's CVU returned no data, or lists of unequal length.")
            return [cvu_reading(*items) for items in zip(*lists, words, strict=True)]

    def _require_set_up(self) -> Cabling:
        if self._cabling is None or self._set_up_at != self._kxci._resets:  # a reset card gives R and X for Cp and Gp
            raise InstrumentError("The CVU is not set up for a sweep. Call configure first.")
        return self._cabling

    def _switch_off(self) -> None:
        """A reset stands in for a command that this system lacks. Only a bias of our own makes a refusal an error."""
        self._is_enabled = False
        accepted = [self._kxci._accepts(command) for command in _ZERO_BIAS]
        if not (all(accepted) and self._kxci._try(_OUTPUT_OFF)):
            self._set_up_at = None
            if not (self._kxci._accepts(":CVU:RESET") or all(accepted)) and self._cabling:
                raise InstrumentError("The 4200 refused the commands that take the CVU's bias off.")

    def _send(self, *commands: str) -> None:
        self._kxci.command(*(f":CVU:{command}" for command in commands))


def _check_frequency(frequency_Hz: float) -> None:
    within("frequency", frequency_Hz, *rules.CVU_FREQUENCIES_HZ, "Hz")
