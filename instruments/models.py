"""The instruments that schottkylab knows."""

from importlib import import_module

from schottkylab.instruments.model import Model
from schottkylab.instruments.option import Kind, Option

# Each holds a `declaration.py`. Where none is named, the first that can do the job is meant.
_FOLDERS = (
    "k6487",
    "k4200",
)

_DECLARED: list[Model] = [import_module(f"schottkylab.instruments.{name}.declaration").MODEL for name in _FOLDERS]
MODELS = {model.name: model for model in _DECLARED}


def models_for(kind: Kind) -> list[Model]:
    """Those that measure this kind of curve."""
    return [model for model in MODELS.values() if model.ability(kind)]


def all_options(kind: Kind, preferred: Model | None = None) -> dict[str, Option]:
    """Every model's options, by key: each as `preferred` declares it, or else as the first to have it does."""
    found: dict[str, Option] = {}
    for model in MODELS.values():
        for key, option in model.options_for(kind).items():
            found.setdefault(key, option)
    return found | (preferred.options_for(kind) if preferred else {})


def owners(kind: Kind, key: str) -> list[str]:
    """The names of the models that have this option."""
    return [model.name for model in MODELS.values() if key in model.options_for(kind)]


def cannot_measure(kind: Kind, name: str) -> str:
    """What to tell someone who asks an instrument for a curve that it cannot measure."""
    quantity, able = {"iv": "current", "cv": "capacitance"}[kind], (model.name for model in models_for(kind))
    return f"The {name} cannot measure {quantity}. That takes the {' or the '.join(able)}."
