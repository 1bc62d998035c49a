"""Checks a bench before a sample depends on it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from schottkylab.acquisition.check.bench import BenchCheck, check_station
from schottkylab.connection import PathLike, station_for
from schottkylab.instruments.trials import CheckResult

if TYPE_CHECKING:
    from schottkylab.sim import DiodeModel

__all__ = ["BenchCheck", "CheckResult", "Finding", "check_bench"]

Finding = CheckResult  # its released name


def check_bench(
    address: str | None = None,
    *,
    instrument: str | int | None = None,
    simulate: "DiodeModel | PathLike | None" = None,
    resistor_ohm: float | None = None,
    connection: Mapping[str, Any] | None = None,
    on_finding: Callable[[CheckResult], None] | None = None,
    **wiring: Any,
) -> BenchCheck:
    """Identify the instrument at `address`, switch it off, and try at 0 V each command that measuring relies on.

    Only `resistor_ohm`, the value of a resistor on the leads, raises the output: to ±0.1 V, on a low limit.
    `instrument` rules the other models out; with `simulate` it chooses the simulator, by default the first.
    `connection` and `wiring`, such as `anode_smu`, are as for `measure_iv`. `on_finding` gets each result at once.

    What fails is in the result. Only bad input raises, and OutputLiveError if the output cannot be switched off.
    """
    return check_station(
        station_for(instrument, address, simulate, connection, real_time=True),
        is_any_model=instrument is None,
        resistor_ohm=resistor_ohm,
        wiring={name: value for name, value in wiring.items() if value is not None},
        on_result=on_finding or (lambda _: None),
    )
