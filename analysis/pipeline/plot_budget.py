"""How much a report shows as the curves grow many. The analysis keeps no plot that would not be drawn."""

from collections.abc import Sequence

from schottkylab.storage import Curve

MOST_CURVES_IN_FULL = 6
MOST_CURVES_WITH_A_FIGURE = 100
MOST_CURVES_WITH_A_SECTION = 300
MOST_GROUPS_WITH_FIGURES = 8


def places_in_full(curves: Sequence[Curve]) -> set[int]:
    """The indices of the curves that keep every plot: all of a few, or else the first I-V and the first C-V."""
    if len(curves) <= MOST_CURVES_IN_FULL:
        return set(range(len(curves)))
    return set({curve.kind: place for place, curve in reversed(list(enumerate(curves)))}.values())
