"""The Analyse tab: wires the list, the form, the numbers and the plots to a session."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, QSettings, Qt
from PySide6.QtWidgets import QSizePolicy, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from schottkylab.analysis.core.result import FitRange
from schottkylab.analysis.pipeline.one_curve import checked_choices
from schottkylab.analysis.report import summary
from schottkylab.gui.analyse import dialogs, files, saving
from schottkylab.gui.analyse.computing import Analysed, Refused
from schottkylab.gui.analyse.contents import AllCurves, Contents, StudyLine
from schottkylab.gui.analyse.estimates import Estimates
from schottkylab.gui.analyse.form import CorrectionForm
from schottkylab.gui.analyse.plot_pane import PlotPane
from schottkylab.gui.analyse.results_pane import ResultsPane
from schottkylab.gui.analyse.session import Session, Writer
from schottkylab.gui.analyse.toolbar import Toolbar
from schottkylab.gui.text import Label
from schottkylab.gui.theme import theme
from schottkylab.storage import Device, InputError

_WELCOME = (
    "Drop files, folders or a manifest here, or choose Open files.\n\n"
    "Run files, CSV and other text tables, and Excel workbooks are read. Your files are never changed."
)
_RENUMBERED = (
    "Other columns or sheets make other curves, so the fit ranges and the values for single curves were reset."
)


class AnalyseTab(QWidget):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.session = Session(self)
        self.asker = dialogs.Asker(self, settings)
        self.toolbar, self.contents, self.form = Toolbar(), Contents(), CorrectionForm()
        self.results, self.plots, self.estimates = ResultsPane(), PlotPane(), Estimates()
        self.heading = Label(wrap=False)
        self._method = "best"
        self._last_refusal = ""
        self._pages = QStackedWidget()
        self._lay_out()
        self._connect()
        self._show()

    def open_files(self, paths: list[Path]) -> None:
        if paths:
            self._finish_typing()
            self.asker.remember(paths[0].absolute().parent)
            self.session.open(paths)

    def save(self, write: Writer, paths: list[Path]) -> None:
        if self._may_save():
            self.session.save(write, paths[0])

    def may_lose(self, keys: Iterable[str], then: Callable[[], None]) -> bool:
        """True if these files have nothing unsaved. Otherwise the user is asked, and Discard calls `then`."""
        self._finish_typing()
        if unsaved := self.session.unsaved(keys):
            self.asker.before_losing(unsaved, self.toolbar.save_report.trigger, then)
        return not unsaved

    def _finish_typing(self) -> list[str]:
        """A shortcut, a drop and a tool button leave the focus in the field, which so has not applied its text."""
        return self.plots.finish_typing() + self.form.finish_typing()

    def _may_save(self) -> bool:
        if unused := self._finish_typing():
            self.toolbar.say(f"Not saved: what stands in “{unused[0]}” is not in use. Correct it first.", "error")
        return not unused

    def _show(self) -> None:
        session = self.session
        if session.outcome is not None:
            self.contents.present(session.outcome)
        line = self.contents.current
        if self.plots.is_dragging and session.is_current and self.plots.window_V is not None:
            # An earlier change has only now been worked out, and the drag has been waiting for it.
            self._move_window(self.plots.window_V)
        target = line.target if line and line.target and line.target.file in session.files else None
        has_curves = session.outcome is not None and bool(session.outcome.curves) and bool(session.files)
        self.toolbar.allow(has_files=bool(session.files), has_curves=has_curves, has_choice=target is not None)
        self._pages.setCurrentIndex(int(line is not None and bool(session.files)))
        if not self.plots.is_dragging:
            device = line.item.curve.device if isinstance(line, Analysed) else Device()
            cells = files.cells_of(session.files, target) if target else {}
            self.form.present(target, cells, device, len(session.files))
        has_views = isinstance(line, StudyLine) and bool(line.result.plots or line.result.tables)
        self.plots.setVisible(has_views or isinstance(line, Analysed))
        self.results.setVisible(not isinstance(line, AllCurves))
        self.estimates.setVisible(isinstance(line, AllCurves))
        if isinstance(line, Analysed):
            self._show_curve(line, files.windows_of(session.files, target) if target else {})
        elif isinstance(line, AllCurves) and session.outcome is not None:
            self.plots.show_plain(None, [])
            self.heading.say("The best estimate of each curve. Double-click a row to go to its curve.")
            self.estimates.present(session.outcome.curves, is_current=session.is_current)
        elif isinstance(line, StudyLine):
            complete = session.is_current and session.outcome is not None and session.outcome.complete
            self.heading.say("A study of the open curves")
            self.results.show_study(line.key, line.group, line.result, complete)
            self.plots.show_plain(line.key, [*line.result.plots, *line.result.tables] if complete else [])
        elif isinstance(line, Refused):
            self.heading.say(str(session.files[target.file].own.path) if target else "")
            if line.message != self._last_refusal:
                self._last_refusal = line.message
                self.form.turn_to_remedy(line.settings)
            self.plots.show_plain(None, [])
            self.results.show_refusal(line, session.is_current)

    def _show_curve(self, curve: Analysed, by_hand: dict[str, FitRange]) -> None:
        results, trial = curve.results, self.session.trial
        key = self._key(curve)
        current = list(results) if self.session.is_current else []
        if trial is not None and trial.target == curve.target:
            results[trial.key] = trial.result
            if self.plots.is_dragging or trial.window_V == by_hand.get(trial.key):
                current = [trial.key]
        self.heading.say(" · ".join([curve.title, *summary.curve_facts(curve.item, typeset=True)]))
        self.results.show_curve(curve, results, key, current)
        self.plots.show_method((curve.target, key), results[key], curve.item.overview, by_hand.get(key))

    def _key(self, curve: Analysed) -> str:
        return self._method if self._method in curve.item.methods else "best"

    def _choose_method(self, key: str) -> None:
        self._method = key
        self._show()

    def _go_to_estimate(self, index: QModelIndex) -> None:
        self.contents.choose(self.estimates.curves[index.row()])

    def _move_window(self, window_V: FitRange) -> None:
        if isinstance(curve := self.contents.current, Analysed):
            self.session.try_window(curve, self._key(curve), window_V)

    def _set_window(self, window_V: FitRange | None) -> None:
        curve, session = self.contents.current, self.session
        if isinstance(curve, Analysed) and curve.target.file in session.files:
            changed = files.with_window(session.files, curve.target, self._key(curve), window_V)
            self.toolbar.say("", "ink")
            session.set_files(changed, keep_trial=window_V is not None and session.trial is not None)

    def _correct(self, name: str, text: str, whom: str) -> None:
        line, open_files = self.contents.current, self.session.files
        if line is None or line.target is None or line.target.file not in open_files:
            return
        keys = list(open_files) if whom == "all" else [line.target.file]
        try:
            if name == "polarity":
                checked_choices({}, text.lower() or "auto")
            if whom == "curve":
                changed = files.with_value(open_files, line.target, name, text)
            else:
                changed = files.with_value_for_files(open_files, keys, name, text)
        except InputError as error:
            self.form.refuse(name, str(error))
            return
        renumbered = any(files.renumbers(open_files[key], name, text) for key in keys)
        self.toolbar.say(_RENUMBERED if renumbered else "", "warning")
        self.session.set_files(changed)

    def _close_file(self) -> None:
        if (line := self.contents.current) is not None and line.target is not None:
            self._close({line.target.file} & self.session.files.keys())

    def _close_all(self) -> None:
        self._close(set(self.session.files))

    def _close(self, keys: set[str]) -> None:
        def close() -> None:
            self.toolbar.say("", "ink")
            self.session.set_files({key: file for key, file in self.session.files.items() if key not in keys})

        if self.may_lose(sorted(keys), close):
            close()

    def _reload(self) -> None:
        self.session.set_files(self.session.files)

    def _ask_to_save(
        self, title: str, ending: str, kinds: tuple[str, ...], write: Writer, _checked: bool = False
    ) -> None:
        if not self._may_save():
            return
        paths = [file.own.path for file in self.session.files.values()]
        stem = paths[0].stem if len(paths) == 1 else paths[0].parent.name or "diodes"
        self.asker.for_output(title, f"{stem}-{ending}", kinds, partial(self.save, write))

    def _connect(self) -> None:
        session, bar, asker = self.session, self.toolbar, self.asker
        session.changed.connect(self._show)
        session.opened.connect(self.contents.go_to)
        session.progressed.connect(bar.progress.setText)
        session.said.connect(bar.say)
        session.report_saved.connect(bar.offer)
        theme.changed.connect(self._show)
        self.contents.moved.connect(self._show)
        self.estimates.activated.connect(self._go_to_estimate)
        self.form.edited.connect(self._correct)
        self.results.method_chosen.connect(self._choose_method)
        self.plots.window_moved.connect(self._move_window)
        self.plots.window_set.connect(self._set_window)
        bar.open_files.triggered.connect(lambda: asker.for_files(self.open_files))
        bar.open_folder.triggered.connect(lambda: asker.for_folder("Open a folder of measurements", self.open_files))
        bar.reload.triggered.connect(self._reload)
        bar.close_file.triggered.connect(self._close_file)
        bar.close_all.triggered.connect(self._close_all)
        for action, title, ending, kinds, write in (
            (bar.save_report, "Save the report", "report", dialogs.REPORT, saving.save_results),
            (bar.export_results, "Export the results", "results", dialogs.RESULTS, saving.save_results),
            (bar.export_points, "Export the points", "points", dialogs.POINTS, saving.save_points),
        ):
            action.triggered.connect(partial(self._ask_to_save, title, ending, kinds, write))
        save_figures = partial(self.save, saving.save_figures)
        bar.export_figures.triggered.connect(lambda: asker.for_folder("Export the figures to", save_figures))

    def _lay_out(self) -> None:
        left = _split(Qt.Orientation.Vertical, {self.contents: 250, self.form: 350})
        right = QWidget()
        stack = QVBoxLayout(right)
        stack.setContentsMargins(0, 0, 0, 0)
        stack.addWidget(self.heading)
        stack.addWidget(
            _split(Qt.Orientation.Horizontal, {self.results: 610, self.plots: 460, self.estimates: 1070}), 1
        )
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        welcome = Label(_WELCOME, "soft")
        welcome.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages.addWidget(welcome)
        self._pages.addWidget(_split(Qt.Orientation.Horizontal, {left: 265, right: 1075}))
        column = QVBoxLayout(self)
        column.addWidget(self.toolbar)
        column.addWidget(self._pages, 1)


def _split(orientation: Qt.Orientation, sizes: dict[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setChildrenCollapsible(False)
    splitter.setHandleWidth(8)
    for widget in sizes:
        splitter.addWidget(widget)
    splitter.setSizes([10 * size for size in sizes.values()])
    return splitter
