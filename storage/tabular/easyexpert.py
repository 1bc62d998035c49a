"""What only the settings of a Keysight EasyEXPERT file show: the terminals that have no column."""

from collections.abc import Iterator

from schottkylab.storage.finding import Finding, warning
from schottkylab.storage.tabular.grid import to_number
from schottkylab.storage.tabular.tables import Table


def other_terminals(table: Table) -> Iterator[Finding]:
    """A warning for each terminal that is stepped, or held away from zero."""
    rows = ([cell.strip() for cell in table.grid.cells[row]] for row in table.preamble)
    settings = {row[1]: row[2:] for row in rows if len(row) > 2 and row[0] == "TestParameter"}
    keys = ("Channel.VName", "Channel.Mode", "Channel.Func", "Measurement.Bias.Source")
    for name, mode, function, level in zip(*(settings.get(key, []) for key in keys), strict=False):
        if function == "VAR2":
            yield warning(
                "second_terminal_stepped",
                f"The settings step a second terminal ({name}).",
                "Check that this is a diode, not a transistor.",
            )
        elif function == "CONST" and mode == "V" and to_number(level):
            yield (
                warning(
                    "second_terminal_held",
                    f"The settings hold {name} at {level} V, which is not subtracted.",
                    "Check that the voltage read is the one across the diode.",
                )
            )
