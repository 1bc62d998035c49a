"""What the models' steps of the check are made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from schottkylab.instruments.errors import InstrumentError, LinkError
from schottkylab.instruments.reading import Reading

TRIAL_LIMIT_A = 25e-6


@dataclass(frozen=True)
class CheckResult:
    """One thing that was tried. A `note` is no fault, but limits what the bench can do.

    `settings` are the keys of those that `detail` speaks of.
    """

    name: str
    status: Literal["passed", "failed", "note", "skipped"]
    detail: str = ""
    settings: tuple[str, ...] = ()


# A name, and an action. That returns what there is to say, or a whole result, and raises InstrumentError to fail.
Trial = tuple[str, Callable[[], str | CheckResult | None]]


def note(detail: str, *settings: str) -> CheckResult:
    return CheckResult("", "note", detail, settings)


def require_refusal(command: Callable[[str], None], nonsense: str) -> None:
    try:
        command(nonsense)
    except LinkError:
        raise
    except InstrumentError as error:
        if "refused" not in str(error):
            raise
        return
    raise InstrumentError(f"The nonsense {nonsense!r} drew no error, so a refused setting would go unnoticed.")


def describe_current(point: Reading) -> str | CheckResult:
    """For a reading at 0 V."""
    if point.invalid:
        raise InstrumentError("The instrument flags the reading as invalid. Check the cables and their shields.")
    if point.compliance or point.overflow:
        return note("The current reaches its limit at 0 V. Are the leads shorted, or is the sample lit?")
    return f"{point.current_A:.2g} A"
