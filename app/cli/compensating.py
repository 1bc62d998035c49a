"""`schottkylab compensate`."""

import sys
from typing import Annotated, Any

import typer

from schottkylab.cli.bench_options import (
    Address,
    CvInstrument,
    option,
    with_connection_options,
    with_instrument_options,
)
from schottkylab.cli.errors import FAILED
from schottkylab.cli.streams import say
from schottkylab.cli.transcribing import with_transcript
from schottkylab.instruments.models import models_for

_WHAT_TO_DO = {
    "open": "Lift both probes just clear of the sample, and leave the cables as they are for measuring.",
    "short": "Put both probes on one clean piece of metal.",
}


def register(app: typer.Typer) -> None:
    app.command()(compensate)


@with_transcript
@with_connection_options(models_for("cv"))
@with_instrument_options("cv", only_wiring=True)
def compensate(
    *,
    instrument: CvInstrument = None,
    address: Address = None,
    simulate: Annotated[str | None, option("DIODE", "A dry run on a preset, such as open. It asks nothing.")] = None,
    correction: Annotated[list[str] | None, option("open|short", "Acquire only this one. Default: both.")] = None,
    options: dict[str, Any],
    connection: dict[str, Any],
) -> None:
    """Acquire the open and short compensation for C-V, with a prompt before each.

    Later C-V sweeps from this computer apply it, if they give the same cabling.
    """
    from schottkylab.compensate import compensate as acquire

    acquired = acquire(
        list(dict.fromkeys(correction or _WHAT_TO_DO)),
        instrument=instrument,
        address=address,
        simulate=simulate,
        connection=connection,
        is_ready=_ask if simulate is None else lambda _: True,
        on_result=print,
        **options,
    )
    if not acquired:
        say("Nothing was acquired.")
        raise typer.Exit(FAILED)
    outlook = "This was a dry run." if simulate else "C-V sweeps with this cabling now apply it."
    say(f"{' and '.join(acquired).capitalize()} compensation is done, and the output is off. {outlook}")


def _ask(kind: str) -> bool:
    """As at a recipe's prompt, Enter alone is no answer."""
    say("", f"The output is off. {kind.capitalize()} compensation: {_WHAT_TO_DO[kind]}")
    while True:
        say("[m]easure, [s]kip?")
        line = sys.stdin.readline() if sys.stdin is not None else ""
        if not line or line.strip().lower() in ("m", "measure", "s", "skip"):
            return line.strip().lower().startswith("m")
