"""Acquires a capacitance meter's open and short compensation."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from schottkylab.acquisition.compensation import compensate_at
from schottkylab.connection import PathLike, station_for


def compensate(
    kinds: Sequence[str],
    *,
    instrument: str | None = None,
    address: str | None,
    simulate: PathLike | None,
    connection: Mapping[str, Any],
    is_ready: Callable[[str], bool],
    on_result: Callable[[str], None],
    **cabling: Any,
) -> list[str]:
    """As `compensate_at`, on the instrument or the simulator that is named as for `measure_cv`."""
    station = station_for(instrument, address, simulate, connection, kind="cv")
    return compensate_at(station, kinds, cabling, is_ready=is_ready, on_result=on_result)
