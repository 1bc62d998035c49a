"""From files, folders and a manifest to the curves that they hold."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from schottkylab.analysis.core.analysis import Failure
from schottkylab.analysis.pipeline.one_curve import checked_choices
from schottkylab.storage import Curve, Device, InputError, read
from schottkylab.storage.curve import with_findings
from schottkylab.storage.finding import Finding, warning
from schottkylab.storage.manifest import Entry, Manifest, is_manifest, read_manifest

log = logging.getLogger(__name__)

NOT_A_MEASUREMENT = "this is a report or a result, not a measurement. Give the run file or the text file."
Source = str | os.PathLike[str] | Curve
Reader = Callable[..., list[Curve]]

# What lies beside data in a folder: reports, results, recipes, pictures, documents and scripts.
_NOT_DATA = re.compile(
    r"[.~].*|readme.*|.*\.(html?|json|toml|png|jpe?g|svg|tiff?|pdf|docx?|pptx?|md|tex|py|ipynb|db|ini|lnk|bak|tmp)",
    re.IGNORECASE,
)


@dataclass
class Gathered:
    """The curves in the order given, and the files that gave none.

    `rows` has, for each curve, its number in its file and the manifest's polarity and fit ranges for it.
    """

    curves: list[Curve] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    rows: list[Entry] = field(default_factory=list)

    def keeping(self, wanted: Callable[[Curve], bool], failures: list[Failure]) -> "Gathered":
        kept = [place for place, curve in enumerate(self.curves) if wanted(curve)]
        return Gathered([self.curves[place] for place in kept], failures, [self.rows[place] for place in kept])


@dataclass(frozen=True)
class FileRows:
    """A file's own row of a manifest, and the rows for single curves of it by their numbers."""

    own: Entry
    curves: Mapping[int, Entry] = field(default_factory=dict)


def gather(
    sources: Iterable[Source],
    manifest_path: str | os.PathLike[str] | None,
    device: Device,
    read_options: Mapping[str, Any],
) -> Gathered:
    """Read the sources, then the manifest's other files. `device` wins over the manifest, and that over a file."""
    manifest = Manifest() if manifest_path is None else read_manifest(manifest_path)
    gathered = Gathered()
    rows = rows_by_file(manifest, gathered.failures)
    seen: set[str] = set()
    from_manifest = [file.own.path for file in rows.values()]
    expanded = list(_expanded(list(sources), manifest_path, from_manifest, gathered.failures))
    for source, remarks in [*expanded, *((path, ()) for path in from_manifest)]:
        if isinstance(source, Curve):
            gathered.curves.append(replace(source, device=source.device.overridden_by(device)))
            gathered.rows.append(Entry(Path(source.source)))
        elif (key := identity(source)) not in seen:
            seen.add(key)
            if key not in rows and manifest_path is not None:
                remarks = (*remarks, warning("not_in_manifest", "The manifest does not list this file."))
            file, notes = (rows[key], manifest.notes) if key in rows else (FileRows(Entry(Path(source))), ())
            read_into(gathered, source, file, device, read_options, findings=(*notes, *remarks))
    return without_exports(gathered)


def without_exports(gathered: Gathered) -> Gathered:
    """A text copy of a run that is also here would count as a second diode, so it is listed and left out."""

    def points(curve: Curve) -> tuple[bytes, bytes]:
        return curve.voltage_V.tobytes(), curve.reading.tobytes()

    runs = {points(curve): curve.source for curve in gathered.curves if "instrument" in curve.metadata}
    copies = {
        curve: Failure(curve.source, f"{curve.source}: it repeats the points of the run {run}.")
        for curve in gathered.curves
        if curve.source and "instrument" not in curve.metadata and (run := runs.get(points(curve)))
    }
    failures = {failure.source: failure for failure in copies.values()}
    return gathered.keeping(lambda curve: curve not in copies, [*gathered.failures, *failures.values()])


def bug_message(error: Exception) -> str:
    """What to tell the user of an error that nobody foresaw. Its traceback goes to the log."""
    log.debug("Unforeseen error", exc_info=error)
    return f"a fault in schottkylab stopped this analysis ({type(error).__name__}: {error}). Please report it."


def _is_folder(path: str | os.PathLike[str]) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises on a name that is too long or forbidden)


def identity(path: str | os.PathLike[str]) -> str:
    return os.path.normcase(os.path.realpath(path))


def rows_by_file(manifest: Manifest, failures: list[Failure]) -> dict[str, FileRows]:
    """The rows of each file, under the file's `identity`."""
    whole = _rows_for([entry for entry in manifest.entries if entry.curve is None], failures)
    files = {key: FileRows(row) for key, row in whole.items()}
    for number in sorted({entry.curve for entry in manifest.entries if entry.curve}):
        for key, row in _rows_for([entry for entry in manifest.entries if entry.curve == number], failures).items():
            file = files.get(key) or FileRows(Entry(row.path))
            files[key] = FileRows(file.own, {**file.curves, number: row})
    return files


def _rows_for(entries: list[Entry], failures: list[Failure]) -> dict[str, Entry]:
    """A row for each file. A row that names a folder serves its files, but for those with a row of their own."""
    rows: dict[str, Entry] = {}
    own = {identity(entry.path) for entry in entries}
    for entry in entries:
        paths = [entry.path]
        if _is_folder(entry.path):
            paths = [path for path in listing(entry.path, failures)[0] if identity(path) not in own]
        for path in paths:
            row = replace(entry, path=path)
            first = rows.setdefault(identity(path), row)
            if first is not row and row.problem:
                failures.append(Failure(str(path), row.problem))
            elif first != replace(row, path=first.path, problem=first.problem):
                problem = f"{path}: the manifest lists it twice, with different values. Keep one row."
                rows[identity(path)] = replace(first, problem=first.problem or problem)
    return rows


def _expanded(
    sources: list[Source], manifest_path: str | os.PathLike[str] | None, listed: list[Path], failures: list[Failure]
) -> Iterator[tuple[Source, tuple[Finding, ...]]]:
    """Each source, with a folder's files in its place, and any warning that its curves should carry."""
    manifest = None if manifest_path is None else identity(manifest_path)
    named = [path for path in (*sources, *listed) if not isinstance(path, Curve)]
    visited = {identity(path if _is_folder(path) else Path(path).parent) for path in named}
    for source in sources:
        if isinstance(source, Curve):
            yield source, ()
        elif _is_folder(source):
            files, manifests = listing(Path(source), failures)
            unused = (
                warning(
                    "manifest_unused",
                    f"{path.name} looks like a manifest, and was not used.",
                    settings=["manifest"],
                )
                for path in manifests
            )
            remarks = tuple(unused) if manifest is None else ()
            if files and (skipped := unvisited_subfolders(Path(source), visited)):
                names = ", ".join(skipped[:5]) + " and the others" * (len(skipped) > 5)
                remarks += (
                    warning(
                        "subfolders_skipped", "Subfolders are not searched.", f"To include {names}, name them too."
                    ),
                )
            yield from ((path, remarks) for path in files if identity(path) != manifest)
        elif identity(source) != manifest:
            yield source, ()


def unvisited_subfolders(folder: Path, visited: set[str]) -> list[str]:
    inside = (path for path in sorted(folder.iterdir()) if _is_folder(path) and not path.name.startswith((".", "__")))
    return [path.name for path in inside if identity(path) not in visited and listing(path, [])[0]]


def listing(folder: Path, failures: list[Failure]) -> tuple[list[Path], list[Path]]:
    """A folder's data files, with d2 before d10, and its manifests. Subfolders are not searched."""
    try:
        paths = [path for path in folder.iterdir() if path.is_file() and not _NOT_DATA.fullmatch(path.name)]
    except OSError as error:
        failures.append(Failure(str(folder), f"{folder}: cannot list it ({error.strerror}). Check its permissions."))
        return [], []
    paths.sort(key=lambda path: (re.sub(r"\d+", lambda run: run[0].zfill(20), path.name.casefold()), path.name))
    manifests = [path for path in paths if is_manifest(path)]
    files = [path for path in paths if path not in manifests]
    if not files:
        message = f"{folder}: this folder holds no data file. Its subfolders are not searched: name them too."
        failures.append(Failure(str(folder), message))
    return files, manifests


def read_into(
    gathered: Gathered,
    path: str | os.PathLike[str],
    file: FileRows,
    device: Device,
    read_options: Mapping[str, Any],
    *,
    findings: tuple[Finding, ...] = (),
    reader: Reader | None = None,
) -> None:
    """Add the file's curves, or why it gave none."""
    source = os.fspath(path)
    problem = next((row.problem for row in (file.own, *file.curves.values()) if row.problem), "")
    settings: tuple[str, ...] = ()
    # A shell's * takes in our own outputs, and the numbers in them could pass for a table.
    if not problem and Path(path).suffix.lower() in (".html", ".htm", ".json"):
        problem = f"{source}: {NOT_A_MEASUREMENT}"
    if not problem:
        try:
            read_as = partial(reader or read, path, **{**file.own.read_options, **read_options})
            found = list(_curves_and_rows(source, file, device, read_as))
        except InputError as error:
            is_table = os.path.isfile(path) and is_manifest(Path(path))  # noqa: PTH113
            problem, settings = error.message, error.settings
            if is_table:
                problem, settings = f"{source}: this is a manifest, not a measurement.", ("manifest",)
        except MemoryError:
            raise
        except Exception as error:
            problem = f"{source}: {bug_message(error)}"
    if problem:
        gathered.failures.append(Failure(source, problem, settings))
        return
    for curve, row in found:
        gathered.curves.append(with_findings(curve, *findings))
        gathered.rows.append(row)


def _curves_and_rows(path: str, file: FileRows, device: Device, read_as: Reader) -> Iterator[tuple[Curve, Entry]]:
    own = file.own
    curves = read_as(device=own.device.overridden_by(device))
    if (last := max(file.curves, default=0)) > len(curves):
        raise InputError(f"{path}: the manifest has a row for curve {last}, but the file holds only {len(curves)}.")
    for number, curve in enumerate(curves, 1):
        row = file.curves.get(number) or Entry(own.path, curve=number)
        if row.device.known():
            # Read again, since the area turns a current density into a current.
            given = own.device.overridden_by(row.device).overridden_by(device)
            curve = read_as(device=given)[number - 1]
        row = replace(row, polarity=row.polarity or own.polarity, windows=row.windows or own.windows)
        try:
            checked_choices(row.windows, row.polarity or "auto")
        except InputError as error:
            raise InputError(f"{path}: in the manifest: {error}") from None
        yield curve, row
