"""The list of what is open: studies, curves, and files that were left out."""

from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal

from schottkylab.analysis.core.result import Result
from schottkylab.analysis.report import summary
from schottkylab.analysis.report.descriptions import describe
from schottkylab.gui.analyse.computing import Analysed, Outcome, Refused
from schottkylab.gui.analyse.files import Target
from schottkylab.gui.analyse.tables import Cell, TextTable
from schottkylab.gui.theme import SYMBOLS
from schottkylab.gui.wording import TONES, status_sign, status_text


@dataclass(frozen=True, eq=False)
class StudyLine:
    key: str
    group: str
    result: Result
    target: None = None

    @property
    def title(self) -> str:
        return f"Study: {describe(self.key).short}" + f", {self.group}" * bool(self.group)


@dataclass(frozen=True)
class AllCurves:
    title: str = "All best estimates"
    target: None = None


Line = AllCurves | StudyLine | Analysed | Refused


class Contents(TextTable):
    """Keeps to the user's choice as the outcome changes."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Open curves and studies")
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().hide()
        self.horizontalHeader().setMinimumSectionSize(1)
        self.lines: list[Line] = []
        self.current: Line | None = None
        self._outcome: Outcome | None = None
        self._wanted_file: str | None = None
        self.chosen.connect(self._move)

    def go_to(self, file: str) -> None:
        """Choose this file when it appears."""
        self._wanted_file = file

    def present(self, outcome: Outcome) -> None:
        if outcome is self._outcome:
            return
        self._outcome, analysis = outcome, outcome.analysis
        studies = [
            StudyLine(key, analysis.study_groups.get(key, ""), result) for key, result in analysis.studies.items()
        ]
        if not outcome.complete and outcome.curves:
            # The earlier ones hold their places, so that the list does not jump at every change.
            studies = [line for line in self.lines if isinstance(line, StudyLine)]
        self.lines = [*[AllCurves()] * (len(outcome.curves) > 1), *studies, *outcome.refused, *outcome.curves]
        place = self._place()
        self.current = self.lines[place] if self.lines else None
        self.fill(("Status", "Name"), [_cells(line, outcome.complete) for line in self.lines], place)
        self.setColumnWidth(0, 2 * self.fontMetrics().height() - 4)

    def choose(self, line: Line) -> None:
        self.selectRow(self.lines.index(line))

    def _place(self) -> int:
        old, wanted = self.current, self._wanted_file
        if wanted is not None and any(line.target and line.target.file == wanted for line in self.lines):
            self._wanted_file = None
            target: Target | None = Target(wanted)
        else:
            target = old.target if old else None

        def likeness(line: Line) -> tuple[bool, ...]:
            if target is None:
                return (old is not None and line.title == old.title, isinstance(line, Analysed))
            same_file = line.target is not None and line.target.file == target.file
            same_curve = same_file and line.target is not None and line.target.number == target.number
            return (same_curve, same_file, isinstance(line, Analysed))

        return max(range(len(self.lines)), key=lambda at: likeness(self.lines[at]), default=-1)

    def _move(self, row: int) -> None:
        self.current, self._wanted_file = self.lines[row], None
        self.moved.emit()


def _cells(line: Line, complete: bool) -> list[Cell]:
    if isinstance(line, AllCurves):
        return [Cell(""), Cell(line.title, bold=True)]
    if isinstance(line, Refused):
        return [Cell(SYMBOLS["error"], "error", "left out"), Cell(line.title, "error", line.message)]
    result = line.result if isinstance(line, StudyLine) else line.item.best
    sign = Cell(status_sign(result), TONES[result.status], status_text(result))
    if isinstance(line, StudyLine):
        return [sign if complete else Cell("…", "soft"), Cell(line.title, tip=line.title, bold=True)]
    facts = " · ".join(summary.curve_facts(line.item, typeset=True))
    return [sign, Cell(line.title, tip=f"{line.item.curve.source}\n{facts}")]
