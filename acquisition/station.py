"""Reaches an instrument at its address."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

from schottkylab.instruments.address import parse_address
from schottkylab.instruments.claim import Claim
from schottkylab.instruments.model import Model
from schottkylab.instruments.option import Kind
from schottkylab.instruments.protocols import Driver
from schottkylab.storage import Device


class SimulatorServer(Protocol):
    @property
    def instrument(self) -> Any:
        """The simulator's side: its `diode`, the `commands` that it took up, and its `elapsed_s`."""


@dataclass(frozen=True)
class Connection:
    """A driver, and the device on it. In a simulation: with what the diode adds, its truth, and the server."""

    driver: Driver
    device: Device
    truth: Mapping[str, float] | None = None
    server: SimulatorServer | None = None


@dataclass(frozen=True)
class Station:
    """Where to measure. `options` are those of the driver's constructor. A subclass puts a simulator in its place."""

    model: Model
    address: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    is_simulated: ClassVar[bool] = False

    @property
    def skips_waits(self) -> bool:
        return False

    def require_device(self, device: Device) -> None:
        """Raise if this device cannot be on the leads. At a real bench any can."""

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
    def connect(self, device: Device, kind: Kind = "iv", salt: str = "") -> Iterator[Connection]:
        """`kind` is the curve whose truth a simulator gives, and `salt` gives a simulated device other noise."""
        with closing(self.model.load_driver()(str(self.address), **self.options)) as driver:
            yield Connection(driver, Device().overridden_by(device))
