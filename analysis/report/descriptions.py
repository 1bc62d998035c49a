"""The names and descriptions of everything that gives a result."""

from schottkylab.analysis.core.subject import Description
from schottkylab.analysis.methods import METHODS
from schottkylab.analysis.studies import STUDIES

_BEST = Description(
    "Best estimate",
    "Best",
    "The simplest model that the data support, fitted over the range in which it holds.",
    "",
)
_DESCRIPTIONS = {
    "best": _BEST,
    **{method.key: method.description for method in METHODS},
    **{study.key: study.description for study in STUDIES},
}


def describe(key: str) -> Description:
    """The description of a method or study. A study's key may carry its group after a colon."""
    return _DESCRIPTIONS.get(key.partition(":")[0]) or Description(key, key, "", "")
