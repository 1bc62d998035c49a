"""`schottkylab check`."""

import re
import shutil
import sys
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from schottkylab.cli.bench_options import (
    Address,
    AnodeSmu,
    BaudRate,
    CathodeSmu,
    Cviv,
    Simulate,
    Timeout,
    VisaLibrary,
    connection_options,
    wiring_options,
)
from schottkylab.cli.errors import FAILED
from schottkylab.cli.streams import printable, say
from schottkylab.cli.transcribing import with_transcript

if TYPE_CHECKING:
    from schottkylab.check import Finding


def register(app: typer.Typer) -> None:
    app.command()(check)


@with_transcript
def check(
    *,
    address: Address = None,
    simulate: Simulate = None,
    instrument: Annotated[
        str | None, typer.Option(metavar="6487|4200", help="Default: find out; with --simulate, the 6487.")
    ] = None,
    resistor: Annotated[
        str | None, typer.Option(metavar="OHMS", help="A resistor on the leads, such as 10kohm. It gets 0.1 V.")
    ] = None,
    baud_rate: BaudRate = None,
    anode_smu: AnodeSmu = None,
    cathode_smu: CathodeSmu = None,
    cviv: Cviv = None,
    visa_library: VisaLibrary = None,
    timeout: Timeout = None,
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
        **wiring_options(anode_smu, cathode_smu, cviv),
        connection=connection_options(address, visa_library, baud_rate, timeout),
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


def _print(finding: "Finding") -> None:
    status = finding.status.upper() if finding.status == "failed" else finding.status
    text = printable(f"{status:8}{finding.name}{': ' * bool(finding.detail)}{finding.detail}", sys.stdout)
    width = max(60, shutil.get_terminal_size((120, 24)).columns - 1)
    lines = textwrap.fill(text, width, subsequent_indent=" " * 8, break_on_hyphens=False, break_long_words=False)
    print(lines, flush=True)
