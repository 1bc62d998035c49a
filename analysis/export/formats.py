"""The formats of results, by suffix."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from schottkylab.analysis.core.analysis import Analysis
from schottkylab.analysis.export import latex, spice, tables
from schottkylab.analysis.pipeline.own_files import RECOGNISERS
from schottkylab.analysis.report.page import page_bytes
from schottkylab.storage import InputError
from schottkylab.storage.output import check_output


@dataclass(frozen=True)
class Format:
    render: Callable[[Analysis], bytes]
    needs_plots: bool = False


_FORMATS = {
    **dict.fromkeys((".html", ".htm"), Format(page_bytes, needs_plots=True)),
    ".csv": Format(tables.results_csv),
    ".xlsx": Format(tables.results_workbook),
    ".tex": Format(latex.latex_bytes),
    ".json": Format(lambda analysis: f"{analysis.to_json()}\n".encode()),
    **dict.fromkeys((".lib", ".cir"), Format(spice.spice_bytes)),
}


def format_of(output: Path) -> Format:
    if (found := _FORMATS.get(output.suffix.lower())) is None:
        raise InputError(
            f"{output} does not end in a format of results. Give the output another name, ending in "
            ".html, .csv, .xlsx, .tex, .json, or .lib or .cir for SPICE."
        )
    return found


def check_outputs(outputs: Iterable[Path], inputs: Collection[str | Path]) -> None:
    for output in outputs:
        format_of(output)  # refuses an unknown suffix
        is_earlier = RECOGNISERS[output.suffix.lower()]
        check_output(output, inputs, is_earlier, example=f"{output.stem}-results{output.suffix}")
