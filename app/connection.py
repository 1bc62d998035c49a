"""Reaches an instrument at its address, or a simulator with the device on its leads."""

import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from schottkylab.instruments import Keithley4200, Keithley6487
from schottkylab.instruments.address import parse_address
from schottkylab.instruments.claim import Claim
from schottkylab.storage import Device, InputError

if TYPE_CHECKING:
    from schottkylab.sim import DiodeModel, Server

PathLike = str | os.PathLike[str]
_DRIVERS: dict[str, type[Keithley6487 | Keithley4200]] = {"6487": Keithley6487, "4200": Keithley4200}
_SHAPING_NUMBERS = ("area_cm2", "temperature_K", "richardson", "doping_cm3")


def simulated_as(diode: "DiodeModel | PathLike", device: Device) -> "DiodeModel":
    """A simulated diode, preset or TOML file as that device: with its size, temperature, material, A* and doping.

    A wafer gives the diode of the device's name, the same one at any size or temperature, and its nominal
    diode if there is no name. Raises `schottkylab.sim.DiodeError` if the model cannot take the values.
    """
    from schottkylab import sim

    if not isinstance(diode, sim.DiodeModel):
        diode = sim.load_diode(os.fspath(diode))
    one = diode.replace(wafer=None) if device.name is None else diode.on_wafer(device.name)
    known = device.known()
    conditions: dict[str, Any] = {key: float(known[key]) for key in _SHAPING_NUMBERS if key in known}
    if device.material is not None:
        conditions["material"] = device.material
    try:
        return one.under(**conditions)
    except sim.DiodeError as error:
        raise sim.DiodeError(f"The diode {diode.name!r} cannot be simulated as this device: {error}") from None


@dataclass(frozen=True)
class Connection:
    """A driver, and the device on it. In a simulation: with what the diode adds, its truth, and the server."""

    driver: Keithley6487 | Keithley4200
    device: Device
    truth: Mapping[str, float] | None = None
    server: "Server[Any] | None" = None


@dataclass(frozen=True)
class Station:
    """Where to measure. `options` are those of the driver's constructor."""

    model: str
    address: str | None
    simulate: "DiodeModel | PathLike | None"
    options: Mapping[str, Any] = field(default_factory=dict)
    real_time: bool = False

    def __post_init__(self) -> None:
        if self.model not in _DRIVERS:
            raise InputError(f"The instrument is {self.model!r}; give {' or '.join(_DRIVERS)}.")
        if (self.address is None) == (self.simulate is None):
            raise InputError(
                "Give either the instrument's VISA address (--address), or a diode to simulate "
                "(--simulate ideal), and not both."
            )

    @contextmanager
    def reserved(self, holder: str) -> Iterator[None]:
        """Keeps other programs off the instrument between connections too, and tells them who has it."""
        address = parse_address(self.address or "")
        claim = address and Claim(address, holder)
        try:
            yield
        finally:
            if claim:
                claim.release()

    @contextmanager
    def connect(self, device: Device, kind: Literal["iv", "cv"] = "iv", salt: str = "") -> Iterator[Connection]:
        """`salt` gives a simulated device other noise."""
        if self.simulate is None:
            with closing(_DRIVERS[self.model](str(self.address), **self.options)) as driver:
                yield Connection(driver, Device().overridden_by(device))
            return
        from schottkylab import sim

        diode = simulated_as(self.simulate, device)
        # The diodes of a series must not share one noise, or its errors would cancel.
        identity = json.dumps(device.known(), default=float) if device.known() else ""
        with ExitStack() as stack:
            server = stack.enter_context(
                sim.serve(
                    self.model,
                    diode,
                    seed=zlib.crc32((identity + salt).encode()),
                    real_time=self.real_time,
                    lead_resistance_ohm=device.lead_resistance_ohm or 0.0,
                )
            )
            # The bench's back end and baud rate do not apply to this socket, and no other program knows it.
            driver = _DRIVERS[self.model](server.address, visa_library="@py", exclusive=False)
            stack.callback(driver.close)
            device = Device(**diode.device_values()).overridden_by(device)
            yield Connection(driver, device, diode.truth(kind=kind), server)
