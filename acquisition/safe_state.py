"""The way to 0 V and off when a sweep is cut short."""

import math
from collections.abc import Callable
from contextlib import suppress

from schottkylab.acquisition.interrupts import Interrupts
from schottkylab.acquisition.pacing import Clock, Ramp
from schottkylab.instruments import InstrumentError, LinkError
from schottkylab.instruments.errors import InterlockError
from schottkylab.instruments.protocols import Driver

# A Ctrl-C this early in a descent belongs to the one that began it. A closing console leaves no longer.
_GRACE_S = 2.0
_SLICE_S = 0.1


class OutputLiveError(InstrumentError):
    """The instrument could not be switched off."""


class _Hurry(Exception):
    pass


def make_safe(instrument: Driver) -> None:
    """Bring the instrument to 0 V and off at once, or raise OutputLiveError."""
    try:
        instrument.make_safe()
    except Exception as error:
        raise OutputLiveError(
            f"THE OUTPUT MAY STILL BE LIVE. Switch it off at the {instrument.name} before touching the device. {error}"
        ) from error


def descend(
    instrument: Driver,
    ramp: Ramp,
    cause: BaseException,
    clock: Clock,
    interrupts: Interrupts,
    tell: Callable[[str], None],
) -> str:
    """Ramp down after `cause` has ended a sweep. Returns why the rate was not kept, or nothing if it was."""
    if not ramp.descent_s:
        return ""
    if isinstance(cause, InterlockError):
        return "the interlock is open"
    grace_ends_s, early_presses = clock.now_s + _GRACE_S, interrupts.ctrl_c_count

    def wait(seconds: float) -> None:
        nonlocal early_presses
        slices = max(1, math.ceil(seconds / _SLICE_S))
        for _ in range(slices):
            if clock.now_s < grace_ends_s:
                early_presses = interrupts.ctrl_c_count
            elif interrupts.is_closing or interrupts.ctrl_c_count > early_presses:
                raise _Hurry("the console was closed" if interrupts.is_closing else "Ctrl-C was pressed again")
            clock.sleep(seconds / slices)

    if ramp.descent_s > _GRACE_S:
        with suppress(Exception):  # the callback may be what failed
            shortcut = " To go there at once, press Ctrl-C again." * isinstance(cause, KeyboardInterrupt)
            tell(f"Ramping down to 0 V, which takes {ramp.descent_s:.0f} s or more.{shortcut}")
    try:
        try:
            ramp.retreat(wait)
        except InstrumentError as error:  # the link may have failed, or be failing, as well
            if isinstance(error, InterlockError):
                raise
            if isinstance(error, LinkError):
                instrument.reconnect()
            ramp.retreat(wait)
    except Exception as error:
        return str(error).rstrip(".")
    return ""
