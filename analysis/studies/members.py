"""A study's view of one of its curves: its name, its fit, and whether that can be relied on."""

from collections import Counter
from collections.abc import Sequence

from schottkylab.analysis.core.analysis import CurveAnalysis
from schottkylab.analysis.core.result import Result, Status
from schottkylab.analysis.core.subject import Subject
from schottkylab.analysis.studies.study import Curves, device_label

_MOST_NAMES = 8


def subject_of(item: CurveAnalysis) -> Subject:
    """The curve ready for further work, with the fit range that the user gave its best estimate."""
    window_V = item.best.window_V
    return Subject(item.curve, {"best": window_V} if window_V and item.best.window_by_hand else {}, with_plots=False)


def is_reliable(item: CurveAnalysis) -> bool:
    """Whether n and I₀ can be relied on. A large uncertainty of Rs alone does not count."""
    best = item.best
    are_ok = all(key in best and best[key].status is Status.OK for key in ("n", "saturation_current_A"))
    return best.status is Status.OK or (are_ok and any(found.code == "large_uncertainty" for found in best.findings))


def curve_names(curves: Curves) -> list[str]:
    """Each curve's device or file, with the curve's own name where that alone would repeat."""
    labels = [device_label(item.curve) for item in curves]
    counts = Counter(labels)
    return [
        label if counts[label] == 1 or label == item.curve.name else f"{label}: {item.curve.name}"
        for label, item in zip(labels, curves, strict=True)
    ]


def listed(names: Sequence[str]) -> str:
    """Names for a note. The study's table has them all."""
    more = f" and {len(names) - _MOST_NAMES} more (see the table)" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def joined(main: Result, *others: Result) -> Result:
    """The parts of a study as one result, with the status of the first, whose general doubts hold for all."""
    parts = (main, *others)
    return Result(
        status=main.status,
        parameters={key: value for part in parts for key, value in part.parameters.items()},
        notes=(finding for part in parts for finding in part.findings),
        plots=tuple(plot for part in parts for plot in part.plots),
        tables=tuple(table for part in parts for table in part.tables),
    )
