"""An analysis as text, for a console 80 columns wide or more."""

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, detect_legacy_windows
from rich.table import Table
from rich.text import Text

from schottkylab.analysis.core.quantities import quantity
from schottkylab.analysis.core.result import Result, Status
from schottkylab.analysis.core.rounding import number, with_error
from schottkylab.analysis.report import summary
from schottkylab.analysis.report.descriptions import describe
from schottkylab.analysis.report.provenance import device_text, understood
from schottkylab.cli.streams import printable, say

if TYPE_CHECKING:
    from schottkylab.analysis.core.analysis import Analysis, CurveAnalysis

_MOST_IN_FULL = 3
_MOST_CAUTIONS = 12
_MOST_TABLE_ROWS = 16
_STYLES = {Status.OK: "", Status.DOUBTFUL: "yellow", Status.NOT_APPLICABLE: "dim"}
_RULE_UNDER_HEADINGS = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def print_analysis(analysis: "Analysis") -> None:
    """Print the results to standard output, and the failures to standard error."""
    width = max(79, shutil.get_terminal_size().columns - 1)
    # An old Windows console would print captured colour codes as they are.
    console = Console(width=width, highlight=False, color_system=None if detect_legacy_windows() else "auto")
    with console.capture() as captured:
        for block in _blocks(analysis, console.width):
            console.print(block)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
    print_failures(analysis)


def print_failures(analysis: "Analysis") -> None:
    for failure in analysis.failures:
        say(f"Left out: {summary.failure_text(failure)}")


def _blocks(analysis: "Analysis", width: int) -> Iterator[Text | Table]:
    curves = analysis.curves
    if len(curves) <= _MOST_IN_FULL:
        for title, item in zip(summary.curve_titles(curves), curves, strict=True):
            yield from _curve(title, item, width)
    else:
        yield from _row_for_each_curve(curves, width)
    for key, members in summary.by_study(analysis).items():
        title = describe(key).title
        if len(members) <= _MOST_IN_FULL:
            for _, label, result in members:
                yield from _study(f"{title} ({label})" if label else title, result, width)
            continue
        labels, results = [label for _, label, _ in members], [result for _, _, result in members]
        yield _text(title, "bold")
        yield _comparison("Group", labels, results, width, windows=False)
        yield _text("Each group's notes and tables are in the report and in --json.\n")


def _study(title: str, result: Result, width: int) -> Iterator[Text | Table]:
    yield _text(f"{title}: {summary.STATUS_WORDS[result.status]}", "bold")
    yield from _values(result, {})
    for place, note in enumerate(result.notes):
        is_reason = place == 0 and result.status is Status.DOUBTFUL
        yield _item("!", note, width, "yellow") if is_reason else _item("-", note, width)
    # A study's first table is its main one. The report has the others, and any that is too large.
    for own in result.tables[:1]:
        rows = [[_text(summary.cell_text(cell)) for cell in row] for row in own.rows[: _MOST_TABLE_ROWS + 1]]
        headings = [_text(column) for column in own.columns]
        words = [_text(max(column.split() or [""], key=len)) for column in own.columns]
        needed = sum(max(cell.cell_len for cell in column) + 2 for column in zip(words, *rows, strict=False))
        if len(rows) <= _MOST_TABLE_ROWS and needed <= width:
            table = _ruled_table()
            for place, heading in enumerate(headings):
                cells = [words[place], *(row[place] for row in rows)]
                table.add_column(
                    heading, width=None if sum(map(len, headings)) + needed < width else max(map(len, cells))
                )
            for row in rows:
                table.add_row(*row)
            yield from (Text(), _text(own.title), table)
    yield Text()


def _ruled_table() -> Table:
    return Table(box=_RULE_UNDER_HEADINGS, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))


def _curve(title: str, item: "CurveAnalysis", width: int) -> Iterator[Text | Table]:
    curve, best = item.curve, item.best
    yield _text(f"{title}: {', '.join(summary.curve_facts(item))}", "bold")
    yield from (_item("-", note, width) for note in (*item.notes, device_text(item)))
    yield Text()

    window = f", from {summary.window_text(best)} V" if best.window_V else ""
    yield _text(f"Best estimate: {summary.STATUS_WORDS[best.status]}{window}", "bold")
    yield from _values(best, dict(curve.truth or {}))
    cautions = summary.cautions(item)
    yield from (_item("!", text, width, "yellow") for text in cautions)
    yield from (_item("-", note, width) for note in best.notes if note not in cautions)
    yield Text()

    results = item.methods
    if results:
        names = [key + "*" * result.window_by_hand for key, result in results.items()]
        yield _comparison("Method", names, list(results.values()), width, windows=True)
        if any(result.window_by_hand for result in results.values()):
            yield _text("* window set by hand")
        yield Text()
    if reasons := summary.grouped_reasons(results):
        yield from (_item("-", f"{', '.join(keys)}: {reason}", width) for keys, reason in reasons)
        yield Text()


def _row_for_each_curve(curves: Sequence["CurveAnalysis"], width: int) -> Iterator[Text | Table]:
    for kind, members in summary.by_kind(curves).items():
        items = [item for _, _, item in members]
        simulated = all(item.curve.truth is not None for item in items)
        names = [
            title + " (simulated)" * (item.curve.truth is not None and not simulated) for _, title, item in members
        ]
        devices = [item.curve.device.name or "" for item in items]
        if all(devices) and len(set(devices)) == len(items) and len({item.curve.truth is None for item in items}) == 1:
            names = devices
        count = f"{len(items)} {'SIMULATED ' * simulated}{kind} curve{'s' * (len(items) > 1)}"
        yield _text(f"Best estimates from {count}", "bold")
        results = [item.best for item in items]
        yield _comparison("Curve", names, results, width, windows=False, conditions=_conditions(items))
        yield Text()
    read = summary.grouped(curves, understood)
    yield from (_item("-", f"{concerned}: {text}", width) for concerned, text in read[:_MOST_CAUTIONS])
    if len(read) > _MOST_CAUTIONS:
        yield _item("-", f"The report has {len(read) - _MOST_CAUTIONS} rarer notes on how the files were read.", width)
    cautions = summary.grouped_cautions(curves)
    for concerned, text in cautions[:_MOST_CAUTIONS]:
        yield _item("!", f"{concerned}: {text}", width, "yellow")
    if len(cautions) > _MOST_CAUTIONS:
        yield _item("!", f"The report has {len(cautions) - _MOST_CAUTIONS} rarer warnings.", width, "yellow")
    yield _text("Each method's values are in the report (-o REPORT.html) and in --json.\n")


def _conditions(curves: Sequence["CurveAnalysis"]) -> list[list[str]]:
    """The columns of temperature and area, each only if it differs among the curves."""
    areas = (item.curve.device.area_cm2 for item in curves)
    columns = [
        ["T (K)", *(number(item.temperature_K) for item in curves)],
        ["S (cm²)", *(number(area_cm2, digits=3) if area_cm2 else "" for area_cm2 in areas)],
    ]
    return [column for column in columns if len(set(column[1:])) > 1]


def _values(result: Result, truth: dict[str, float]) -> Iterator[Table]:
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    for key in summary.ordered_parameters(result):
        names, parameter = quantity(key), result[key]
        value = f"{with_error(parameter.value, parameter.stderr, unit=names.unit)} {names.unit}"
        true = f"true {number(truth[key], digits=7)}" if key in truth else ""
        table.add_row(_text(names.name), _text(value, "bold"), _text(true))
    if result.parameters:
        yield table


def _comparison(
    heading: str,
    names: list[str],
    results: list[Result],
    width: int,
    *,
    windows: bool,
    conditions: Sequence[list[str]] = (),
) -> Table:
    """A row for each result. Numbers are never cut: columns that do not fit are left out, last first."""
    statuses = [summary.STATUS_WORDS[result.status].replace("not applicable", "n/a") for result in results]
    columns = [*conditions, ["Status", *statuses]]
    for key in summary.shared_parameters(results, most=5):
        found = (result.parameters.get(key) for result in results)
        unit = quantity(key).unit
        cells = [with_error(item.value, item.stderr, brief=True, unit=unit) if item else "" for item in found]
        columns.append([quantity(key).heading, *cells])
    if windows:
        columns.insert(4, ["Window (V)", *(summary.window_text(result) for result in results)])
    room = width - min(16, max(map(len, [heading, *names])))
    table = _ruled_table()
    table.add_column(heading, overflow="fold")
    shown = []
    for column in columns:
        texts = [_text(cell) for cell in column]
        room -= max(text.cell_len for text in texts) + 2
        if room < 0:
            break
        table.add_column(texts[0], no_wrap=True)
        shown.append(texts[1:])
    for name, result, *row in zip(names, results, *shown, strict=True):
        table.add_row(_text(name), *row, style=_STYLES[result.status])
    return table


def _item(bullet: str, text: str, width: int, style: str = "") -> Text:
    lines = textwrap.wrap(
        printable(text, sys.stdout),
        width,
        initial_indent=f"  {bullet} ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )
    return Text("\n".join(lines), style)


def _text(text: str, style: str = "") -> Text:
    """Text that Rich will not read as markup, spelled for this console before its width is measured."""
    return Text(printable(text, sys.stdout), style)
