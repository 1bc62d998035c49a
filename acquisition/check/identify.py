"""Finds out which instrument is at one address, or why none answers.

Until it has named itself, an instrument gets only a device clear and queries: *IDN?, and KXCI's SP and ID.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from schottkylab.instruments import InstrumentError, LinkError
from schottkylab.instruments.address import Address, parse_address
from schottkylab.instruments.errors import CannotOpenError, OtherInstrumentError, UnreadableError
from schottkylab.instruments.model import Interface, Model
from schottkylab.instruments.models import MODELS
from schottkylab.instruments.protocols import Driver
from schottkylab.instruments.trials import CheckResult
from schottkylab.storage import InputError

_IDENTITY_BITS = 1000


def identify(
    address: str, model: Model | None, options: Mapping[str, Any], report: Callable[[CheckResult], None]
) -> Driver | None:
    """A connected driver, or None once `report` has been told why not. A `model` rules the others out."""
    place = _parsed(address)
    interface: Interface = "gpib" if place.is_gpib else "serial" if place.kind == "serial" else "network"
    models = [model] if model else _likeliest_first(place, interface)
    if "baud_rate" in options:
        _require_baud_rate(options["baud_rate"], place, interface, models)
    errors: list[InstrumentError] = []
    untried = list(models)
    while untried:
        try:
            return untried.pop(0).load_driver()(address, **options)
        except InstrumentError as error:
            errors.append(error)
            if isinstance(error, CannotOpenError):
                break
            if isinstance(error, OtherInstrumentError):
                untried = [each for each in untried if re.search(each.identity, error.identity)]
    if interface == "serial":
        for candidate in models:
            if isinstance(errors[-1], CannotOpenError | OtherInstrumentError):
                break
            try:
                if driver := _at_another_baud_rate(candidate, address, options, report):
                    return driver
            except InstrumentError as error:
                errors.append(error)
    detail, settings = _explain(address, interface, models, errors)
    report(CheckResult("Connection", "failed", detail, settings))
    return None


def _parsed(address: str) -> Address:
    if place := parse_address(address):
        return place
    raise InputError(
        f"The address is {address!r}; give one such as GPIB0::22::INSTR, ASRL3::INSTR for COM3, "
        "TCPIP0::HOST::1225::SOCKET, or PRLGX-ASRL::COM3::INTFC::22 for a Prologix."
    )


def _likeliest_first(address: Address, interface: Interface) -> list[Model]:
    def unlikelihood(model: Model) -> tuple[bool, int]:
        is_at_its_number = interface == "gpib" and address.gpib_number == model.usual_gpib_number
        return not is_at_its_number, list(model.interfaces).index(interface)

    return sorted((model for model in MODELS.values() if interface in model.interfaces), key=unlikelihood)


def _require_baud_rate(rate: Any, address: Address, interface: Interface, models: list[Model]) -> None:
    if interface != "serial":
        problem = f"A baud rate is for RS-232, but {address.text} is no serial address like ASRL3::INSTR."
        raise InputError(problem, settings=("baud_rate",))
    offered = {model.name: sorted(model.serial.baud_rates) for model in models if model.serial}
    if offered and not any(rate in rates for rates in offered.values()):
        lists = "; ".join(f"the {name} has {', '.join(map(str, rates))}" for name, rates in offered.items())
        raise InputError(f"The baud rate is {rate!r}; {lists}.")


def _at_another_baud_rate(
    model: Model, address: str, options: Mapping[str, Any], report: Callable[[CheckResult], None]
) -> Driver | None:
    assert model.serial is not None
    connect, wrong = model.load_driver(), options.get("baud_rate", model.serial.baud_rates[0])

    def answers_at(rate: int) -> bool:
        timeout_s = min(options.get("timeout_s", 1.0), 1.0) * (1 + _IDENTITY_BITS / rate)
        with suppress(LinkError):
            connect(address, **{**options, "baud_rate": rate, "timeout_s": timeout_s}).close()
            return True
        return False

    rate = next((rate for rate in model.serial.baud_rates if rate != wrong and answers_at(rate)), None)
    if rate is None:
        return None
    remedy = f"The {model.name} answers at {rate} baud, not at {wrong}. Give a baud rate of {rate}."
    report(CheckResult("Baud rate", "failed", remedy, ("baud_rate",)))
    return connect(address, **{**options, "baud_rate": rate})


def _explain(
    address: str, interface: Interface, models: list[Model], errors: list[InstrumentError]
) -> tuple[str, tuple[str, ...]]:
    """Why none answers, and the settings that this speaks of."""
    last = errors[-1]
    if isinstance(last, OtherInstrumentError):
        what = f"Another instrument is at {address}: {last.identity!r}."
        return f"{what} Its settings were left alone. Check the address.", ()
    if isinstance(last.__cause__, ConnectionRefusedError):
        hints = filter(None, (model.if_refused for model in models))
        return " ".join([f"Nothing listens at {address}. Check the host and the port.", *hints]), ()
    if isinstance(last, CannotOpenError):
        # The model was only a guess.
        return re.sub(r"^Cannot open the .+? at ", "Cannot open ", str(last)), last.settings
    for error in errors:
        if isinstance(error, UnreadableError):
            return _unreadable(str(error), models), ()
        if not isinstance(error, LinkError):
            return str(error), error.settings
    advice = " ".join(model.interfaces[interface] for model in models)
    silence = f"Nothing answers at {address}. Is it switched on and connected? {advice}"
    if len(models) < sum(interface in model.interfaces for model in MODELS.values()):
        return f"{silence} If it may be another model, name none.", ("instrument",)
    return silence, ()


def _unreadable(heard: str, tried: list[Model]) -> str:
    for model in tried:
        heard = heard.removesuffix(model.load_driver().CONNECTION_HINT)
    needs = ", ".join(f"a {model.name} needs {model.serial.framing}" for model in MODELS.values() if model.serial)
    return (
        f"{heard}If that is noise, the baud rate or parity is wrong: {needs}, and a bridge the same settings. "
        "If it is text, the terminator is wrong: connect with nothing between that changes line ends."
    )
