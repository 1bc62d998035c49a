"""The resistance of the leads and the instrument, from a sweep across shorted probes."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from schottkylab.acquisition.leads import LeadResistance, measure_leads
from schottkylab.connection import PathLike, station_for

if TYPE_CHECKING:
    from schottkylab.sim import DiodeModel

__all__ = ["LeadResistance", "measure_lead_resistance"]


def measure_lead_resistance(
    output: PathLike | None = None,
    *,
    instrument: str | int,
    address: str | None = None,
    simulate: "DiodeModel | PathLike | None" = None,
    connection: Mapping[str, Any] | None = None,
    **options: Any,
) -> LeadResistance:
    """Sweep outwards from 0 V in both directions, to the current limit or 50 mV, and fit V = R·I + offset.

    Put both probes on one piece of metal. `output` keeps the run file. The rest is as for `measure_iv`.
    Raises InputError if what is connected is no short.
    """
    station = station_for(instrument, address, simulate, connection)
    return measure_leads(station, Path(output) if output else None, options)
