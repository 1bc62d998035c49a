"""`schottkylab check`."""

import re
import shutil
import sys
import textwrap
from typing import Annotated, Any

import typer

from schottkylab.cli.bench_options import (
    Address,
    Simulate,
    names_of,
    option,
    with_connection_options,
    with_instrument_options,
)
from schottkylab.cli.errors import FAILED
from schottkylab.cli.streams import printable, say
from schottkylab.cli.transcribing import with_transcript
from schottkylab.instruments.models import MODELS, models_for
from schottkylab.instruments.trials import CheckResult
from schottkylab.storage.settings import as_options, sentences

_MODELS = list(MODELS.values())
_WHICH_MODEL = f"Default: find out; with --simulate, the {models_for('iv')[0].name}."


def register(app: typer.Typer) -> None:
    app.command()(check)


@with_transcript
@with_connection_options(_MODELS)
@with_instrument_options("iv", only_wiring=True)
def check(
    *,
    address: Address = None,
    simulate: Simulate = None,
    instrument: Annotated[str | None, option(names_of(_MODELS), _WHICH_MODEL)] = None,
    resistor: Annotated[
        str | None, typer.Option(metavar="OHMS", help="A resistor on the leads, such as 10kohm. It gets 0.1 V.")
    ] = None,
    options: dict[str, Any],
    connection: dict[str, Any],
) -> None:
    """Identify the instrument, try its commands at 0 V, and explain what fails.

    It aborts what the instrument is doing and resets it. Only --resistor raises the output.
    """
    from schottkylab.check import check_bench
    from schottkylab.storage.units import parse_quantity

    if resistor is not None:  # as printed on the part: 10k, 1M
        resistor = re.sub(r"(?<=[\d ])([kKM])$", lambda end: end[1].replace("K", "k") + "ohm", resistor.strip())
    result = check_bench(
        address,
        instrument=instrument,
        simulate=simulate,
        resistor_ohm=None if resistor is None else parse_quantity(resistor, "ohm", name="--resistor"),
        connection=connection,
        **options,
        on_finding=_print,
    )
    if result.instrument is not None:
        verdict = "passed" if result.passed else "FAILED"
        print(f"\nThe {'simulated ' * (simulate is not None)}{result.instrument} {verdict} the check.")
        say("The output is at 0 V and off.")
    if not result.passed:
        say("To report a problem, run this with --transcript check.txt, and send that file.")
        raise typer.Exit(FAILED)
    if resistor is None:
        say("To verify the leads too, connect a resistor and give its value, as in --resistor 10kohm.")


def _print(result: CheckResult) -> None:
    status = result.status.upper() if result.status == "failed" else result.status
    detail = sentences(result.detail, as_options(result.settings))
    text = printable(f"{status:8}{result.name}{': ' * bool(detail)}{detail}", sys.stdout)
    width = max(60, shutil.get_terminal_size((120, 24)).columns - 1)
    lines = textwrap.fill(text, width, subsequent_indent=" " * 8, break_on_hyphens=False, break_long_words=False)
    print(lines, flush=True)
