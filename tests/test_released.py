"""The two promises: what a released program calls and what a user stored both keep working.

`tests/data/released` records release 91e6420. Add to it at a release, and never change what it holds.
"""

import dataclasses
import enum
import hashlib
import importlib
import inspect
import json

import pytest
import typer.main

import schottkylab
from schottkylab import cli
from schottkylab.study import Recipe
from tests.support import DATA

RELEASED = DATA / "released"
# Each public name, with its parameters as [name, kind, whether it is required], or null if it takes no call.
SURFACE = json.loads((RELEASED / "surface.json").read_text(encoding="utf-8"))
STORED = json.loads((RELEASED / "points.json").read_text(encoding="utf-8"))
MODULES = (
    *("acquisition", "analysis", "analysis.export", "analysis.report", "check", "cli", "instruments"),
    *("lead_resistance", "measure", "physics", "procedures", "sim", "storage", "storage.units", "study", "transcript"),
)


def signature(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, p.default is p.empty and not p.kind.name.startswith("VAR")] for p in parameters]


def members(cls):
    names = {name for base in cls.__mro__ if base.__module__.startswith("schottkylab") for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return {name: signature(item) if inspect.isfunction(item := getattr(cls, name, None)) else None for name in names}


def todays_surface():
    found = {}
    for path in ("schottkylab", *(f"schottkylab.{name}" for name in MODULES)):
        module = importlib.import_module(path)
        for name in getattr(module, "__all__", ()):
            thing = getattr(module, name)
            found[f"{path}.{name}"] = None if isinstance(thing, enum.EnumType) else signature(thing)
            if inspect.isclass(thing):
                found |= {f"{path}.{name}.{member}": value for member, value in members(thing).items()}
    for name, command in typer.main.get_command(cli.app).commands.items():
        options = [(option, p.required) for p in command.params for option in p.opts if option.startswith("-")]
        found[f"command {name}"] = [[option, "KEYWORD_ONLY", required] for option, required in options]
    return found


def breaks(old, new):
    """Why a call that fitted the parameters `old` may not fit `new`."""
    if old is None or new is None:
        return ["can no longer be called"] * bool(old)
    names, takes_any = {name for name, _, _ in new}, any(kind == "VAR_KEYWORD" for _, kind, _ in new)
    found = [f"lost {name}" for name, kind, _ in old if not (name in names or kind.startswith("VAR") or takes_any)]
    was_required = {name for name, _, required in old if required}
    found += [f"now requires {name}" for name, _, required in new if required and name not in was_required]
    before, after = ([name for name, kind, _ in each if kind.startswith("POSITIONAL")] for each in (old, new))
    return found + ["changed its positional arguments"] * (after[: len(before)] != before)


def test_every_released_name_and_option_takes_the_calls_that_it_took():
    today = todays_surface()
    assert [name for name in SURFACE if name not in today] == []
    assert [f"{name} {why}" for name, old in SURFACE.items() for why in breaks(old, today[name])] == []


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: None, []),
        (lambda a, b=1: None, ["lost d"]),
        (lambda a, b, *, d=3: None, ["now requires b"]),
        (lambda a, c=2, b=1, *, d=3: None, ["changed its positional arguments"]),
        (5, ["can no longer be called"]),
    ],
)
def test_a_break_is_noticed(changed, expected):
    assert breaks(signature(lambda a, b=1, *, d=3: None), signature(changed)) == expected


@pytest.mark.parametrize("file", STORED["points"])
def test_a_released_run_opens_whole(file):
    for curve, stored in zip(schottkylab.read(RELEASED / "runs" / file), STORED["points"][file], strict=True):
        name, kind, count, device, outcome, digest = stored
        assert (curve.name, curve.kind, len(curve), curve.metadata["outcome"]) == (name, kind, count, outcome)
        assert device.items() <= json.loads(json.dumps(curve.device.known(), default=float)).items()
        points = curve.voltage_V.tobytes() + curve.reading.tobytes() + curve.flags.astype("u1").tobytes()
        assert hashlib.sha256(points).hexdigest() == digest


@pytest.mark.parametrize("file", sorted(path.name for path in (RELEASED / "recipes").iterdir()))
def test_a_released_recipe_loads(file):
    assert Recipe.load(RELEASED / "recipes" / file).steps


def test_the_json_keeps_its_keys():
    analysis = schottkylab.analyze(sorted((RELEASED / "runs").glob("soylu*.h5")), plots=False).to_dict()
    keys = {*analysis, *(f"studies.{key}" for key in analysis["studies"])}
    for curve in analysis["curves"]:
        keys |= {f"curve.{key}" for key in curve} | {f"methods.{key}" for key in curve["methods"]}
        keys |= {f"best.{key}" for key in (*curve["best"], *curve["best"]["parameters"])}
    assert set(STORED["json"]) <= keys
