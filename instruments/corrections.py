"""The kinds of compensation that a capacitance meter can apply."""

from collections.abc import Collection

from schottkylab.instruments.reading import one_of

CORRECTIONS = ("open", "short", "load")


def check_corrections(asked: Collection[str]) -> None:
    for correction in asked:
        one_of("correction", correction, (*CORRECTIONS, "none") if len(asked) == 1 else CORRECTIONS)
