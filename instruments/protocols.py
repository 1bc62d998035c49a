"""What the engine asks of an instrument. A driver needs these members, and no common base class."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, ClassVar, Protocol

from schottkylab.instruments.reading import Reading, Setup

# Passes so many seconds, and may raise to end the measurement.
Wait = Callable[[float], None]


class Driver(Protocol):
    """Any connected instrument. `LinkedInstrument` provides all of this but the two constants."""

    MODEL: ClassVar[str]  # the name in its declaration
    CONNECTION_HINT: ClassVar[str]
    name: str
    address: str

    def __init__(self, address: str, /, **options: Any) -> None:
        """Connect. The options are `visa_library`, `timeout_s`, `exclusive` and, on RS-232, `baud_rate`."""

    @property
    def id(self) -> str: ...

    def reserved_for(self, run: Path) -> AbstractContextManager[None]: ...

    def make_safe(self) -> None:
        """Bring every output to 0 V and off, or raise."""

    def reconnect(self) -> None: ...

    def close(self) -> None: ...


class SourceMeter(Protocol):
    """Sources a voltage and measures the current."""

    def configure_iv(self, voltages_V: Collection[float], *, compliance_A: float, **options: Any) -> Setup:
        """Check every value and set up, with the output off. The driver names each option as a keyword."""

    def enable_output(self) -> None:
        """Switch on at 0 V."""

    def measure_at(self, voltage_V: float, settle: Callable[[], None] | None = None) -> Reading:
        """Set the voltage, call `settle`, and read. If `settle` raises, the voltage stays."""

    def is_still_on(self) -> bool:
        """After a fault: get ready for more commands, and say whether the source is on. Never switches it on."""


class TimedSweeper(Protocol):
    """A source meter that can time a sweep itself. It declares the option `system_mode`."""

    def check_sweep(self, voltages_V: Sequence[float], *, delay_s: float, hold_s: float) -> None: ...

    def sweep(
        self, voltages_V: Sequence[float], *, delay_s: float, hold_s: float, wait: Wait
    ) -> Iterator[tuple[int, Reading]]:
        """Each point with its index. An index that comes again brings new flags."""

    def points_left(self, first: int) -> Iterator[tuple[int, Reading]]:
        """What a sweep that was cut short has left in the instrument, from index `first` on."""


class CapacitanceMeter(Protocol):
    """Applies a bias, and measures capacitance and conductance in parallel."""

    def configure(self, voltages_V: Collection[float], *, frequency_Hz: float = ..., **options: Any) -> Setup:
        """Check every value and set up, with no bias. `corrections` is among the options."""

    def sweep_bias(
        self, voltages_V: Sequence[float], *, delay_s: float = ..., keep_bias: bool = ..., wait: Wait = ...
    ) -> list[Reading]: ...

    def acquire_compensation(self, kind: str) -> None:
        """Store what is connected now as the "open" or the "short"."""

    def is_still_on(self, wait: Wait) -> bool:
        """As for a source meter."""


class TemperatureController(Protocol):
    """Holds the sample at a temperature."""

    def go_to(self, temperature_K: float, *, rate_K_per_s: float) -> None:
        """Move the set point there, no faster than the rate, and return at once."""

    def read_temperature_K(self) -> float:
        """The sensor's reading. Raises InstrumentError if the sensor is at fault."""
