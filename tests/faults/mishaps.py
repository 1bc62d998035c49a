"""What can go wrong at a command, and how the run may end then."""

import errno
import random
import re
import signal
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from schottkylab.instruments import InstrumentError
from schottkylab.sim import Fault
from schottkylab.storage import durable_file

# A closed terminal, or on Windows Ctrl-Break.
HANG_UP = getattr(signal, "SIGHUP", None) or signal.SIGBREAK


@dataclass(frozen=True)
class Mishap:
    """`arm(trial, step)` lays it in wait. It may end the run with one of `raises`, and with no other error."""

    arm: Callable
    raises: tuple = (InstrumentError,)
    must_raise: bool = False
    unconfirmed: bool = False  # the instrument can no longer confirm that it is off
    unreachable: bool = False  # nor be told to switch off
    cuts_ramp: bool = False
    records_ending: bool = True


def fault(kind, **options):
    return lambda trial, step: trial.server.inject(Fault(kind, at=step, **options))


def signals(number, *later_steps, **options):
    def arm(trial, step):
        for later in (0, *later_steps):
            trial.at(step + later, partial(signal.raise_signal, number), **options)

    return arm


def closed_terminal(trial, step):
    trial.at(step, partial(setattr, trial, "callback_error", OSError(errno.EIO, "Input/output error")))
    signals(HANG_UP)(trial, step)


def garble(rewrite):
    def arm(trial, step):
        dice = random.Random(step)
        trial.server.inject(Fault("garble", at=step, rewrite=lambda reply: rewrite(reply, dice, trial)))

    return arm


def other_digit(reply, dice, _trial):
    places = [match.start() for match in re.finditer(rb"\d", reply)]
    if not places or reply[1:3] == b"AI":  # a 4200's spot current: see test_replies.py
        return reply
    place = dice.choice(places)
    return reply[:place] + bytes([dice.choice([d for d in b"0123456789" if d != reply[place]])]) + reply[place + 1 :]


def lost_byte(reply, dice, _trial):
    place = dice.randrange(len(reply) or 1)
    return reply[:place] + reply[place + 1 :]


def early_terminator(reply, dice, trial):
    place = dice.randrange(len(reply) or 1)
    return reply[:place] + (b"\n" if trial.scenario.model == "6487" else b"\0") + reply[place + 1 :]


def brief_outage(trial, step):
    struck, sleep, pauses = fault("refuse")(trial, step), trial.time.sleep, []

    def sleep_and_mend(seconds):
        sleep(seconds)
        if struck.hits and trial.server.instrument.line.refusing:
            pauses.append(seconds)
            if sum(pauses) > 1:
                trial.server.mend()

    trial.time.sleep = sleep_and_mend


def full_disk(*, in_place_too):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def write_half(file, image):
        with file:
            file.write(image[: len(image) // 2])
        no_space()

    def fill(patch):
        patch.setattr(durable_file, "_write_whole", write_half)
        if in_place_too:
            patch.setattr(durable_file, "_put", no_space)

    return lambda trial, step: trial.at(step, partial(fill, trial.patch))


def failing_callbacks(trial, step):
    trial.at(step, partial(setattr, trial, "callback_error", ZeroDivisionError("in a callback")))


_SIGNAL = {"raises": (KeyboardInterrupt,), "must_raise": True}
MISHAPS = {
    "Ctrl-C": Mishap(signals(signal.SIGINT), **_SIGNAL),
    "Ctrl-C twice": Mishap(signals(signal.SIGINT, 2), **_SIGNAL),
    "Ctrl-C held down": Mishap(signals(signal.SIGINT, lasting=True), **_SIGNAL),
    "SIGTERM": Mishap(signals(signal.SIGTERM), **_SIGNAL),
    "closed terminal": Mishap(closed_terminal, (KeyboardInterrupt, OSError), must_raise=True),
    "stop": Mishap(lambda trial, step: trial.at(step, trial.stop.set), ()),
    "lost command": Mishap(fault("ignore")),
    "lost reply": Mishap(fault("no_reply")),
    "reply after the timeout": Mishap(fault("late")),
    "slow reply": Mishap(fault("late", delay_s=1.0), ()),
    "split reply": Mishap(fault("split", delay_s=0.03), ()),
    "noise in a reply": Mishap(fault("garble")),
    "other digit in a reply": Mishap(garble(other_digit)),
    "byte lost from a reply": Mishap(garble(lost_byte)),
    "terminator within a reply": Mishap(garble(early_terminator)),
    "dropped connection": Mishap(fault("drop")),
    "closed connection": Mishap(fault("close")),
    "link down for a second": Mishap(brief_outage, cuts_ramp=True),
    "link down for good": Mishap(fault("refuse"), must_raise=True, unconfirmed=True, unreachable=True),
    "deaf for good": Mishap(fault("ignore", lasting=True), must_raise=True, unconfirmed=True, unreachable=True),
    "mute for good": Mishap(fault("no_reply", lasting=True), must_raise=True, unconfirmed=True, cuts_ramp=True),
    "opened interlock": Mishap(fault("interlock"), cuts_ramp=True),
    "instrument error": Mishap(fault("error")),
    "full disk": Mishap(full_disk(in_place_too=False), (OSError,)),
    "disk that takes no write": Mishap(full_disk(in_place_too=True), (OSError,), must_raise=True, records_ending=False),
    "exception in a callback": Mishap(failing_callbacks, (ZeroDivisionError,), must_raise=True),
}
