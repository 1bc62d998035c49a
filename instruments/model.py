"""What an instrument declares about itself. The commands, recipes, the check and the window are made from it.

`schottkylab --help` reads every declaration, so one imports nothing heavy, and loads its driver only on demand.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from schottkylab.instruments.option import Kind, Option
from schottkylab.instruments.protocols import CapacitanceMeter, Driver, SourceMeter
from schottkylab.instruments.reading import Setup
from schottkylab.instruments.trials import Trial

Interface = Literal["gpib", "serial", "network"]
# `with blame(key):` lays a SettingError to that key of the recipe, and lets the other checks go on.
Blame = Callable[[str], AbstractContextManager[None]]

_Meter = TypeVar("_Meter")


@dataclass(frozen=True, kw_only=True)
class Request:
    """A sweep as it is asked for. `options` are by the driver's keywords."""

    voltages_V: Sequence[float]
    options: Mapping[str, Any]
    is_ramped: bool
    compliance_A: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Ability(Generic[_Meter]):
    """One kind of curve that a model measures."""

    source: str  # as messages call it, such as "4200's SMU"
    peak_V: float
    resolution_V: Callable[[Setup], float]
    # Refuses, with no instrument, whatever the ranges of the voltage and of each option do not.
    check: Callable[[Request, Blame], None] = lambda request, blame: None
    # The part of the driver that measures, if that is not the driver itself.
    meter_of: Callable[[Any], _Meter] = lambda driver: driver


@dataclass(frozen=True, kw_only=True)
class IvAbility(Ability[SourceMeter]):
    short_compliance_A: float  # the limit with which to measure the leads
    # Raises SettingError if the source cannot keep to a ramp rate on this current limit.
    check_ramp: Callable[[float], None] = lambda limit_A: None
    # For the check's known resistor, in whose place a diode may have been left.
    gentlest_options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class CvAbility(Ability[CapacitanceMeter]):
    frequencies_Hz: tuple[float, float]
    longest_delay_s: float
    # Checks the options that are wiring, and names the cabling for which a compensation holds.
    describe_cabling: Callable[..., str]


@dataclass(frozen=True, kw_only=True)
class SerialLine:
    """A model's RS-232 port."""

    baud_rates: tuple[int, ...]  # the factory's first
    framing: str
    reading_commands: tuple[str, ...] = ()  # with the length of their reply, for a dry run's estimate of the time
    reading_characters: int = 0


@dataclass(frozen=True, kw_only=True)
class Model:
    """One model of instrument. `name` is what users type, and what its simulator is called."""

    name: str
    title: str
    identity: str  # a pattern in its answer to *IDN?, by which the check knows it when it tried another model
    load_driver: Callable[[], type[Driver]]
    # The commands that measuring relies on, tried at 0 V. It is given the driver and the options that are wiring.
    trials: Callable[[Any, Mapping[str, Any]], Iterable[Trial]]
    # What to check when it is silent, for each of its interfaces. The most usual interface comes first.
    interfaces: Mapping[Interface, str]
    if_refused: str = ""  # what to check when nothing listens at its port
    usual_gpib_number: int | None = None
    serial: SerialLine | None = None
    iv: IvAbility | None = None
    cv: CvAbility | None = None
    options: tuple[Option, ...] = ()

    def ability(self, kind: Kind) -> Ability[Any] | None:
        return self.iv if kind == "iv" else self.cv

    def options_for(self, kind: Kind) -> dict[str, Option]:
        """By key."""
        return {option.key: option for option in self.options if kind in option.kinds}
