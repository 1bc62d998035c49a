"""The imports run one way. import-linter holds the contracts, which are in pyproject.toml.

It cannot follow the mapping from folders to packages, so it is run on a copy in the installed shape.
"""

import graphlib
import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.support import ROOT

PROJECT = ROOT / "pyproject.toml"
FOLDERS = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]
# In a process of its own, where the copy comes before the installed package.
PROBE = """
import json, sys, grimp
from importlinter.cli import lint_imports
status = lint_imports(config_filename=sys.argv[1], no_cache=True)
graph = grimp.build_graph("schottkylab", cache_dir=None)
with open("imports.json", "w") as file:
    json.dump({module: sorted(graph.find_modules_directly_imported_by(module)) for module in graph.modules}, file)
sys.exit(status)
"""


def lint(folder, additions=()):
    """import-linter's run, and what each module imports: also inside functions and for types."""
    for package, source in sorted(FOLDERS.items()):
        shutil.copytree(ROOT / source, folder.joinpath(*package.split(".")), ignore=shutil.ignore_patterns("*.pyc"))
    for file, text in additions:
        with (folder / "schottkylab" / file).open("a", encoding="utf-8") as module:
            module.write(f"\n{text}\n")
    environment = os.environ | {"PYTHONUTF8": "1", "COLUMNS": "200"}
    command = [sys.executable, "-c", PROBE, str(PROJECT)]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)
    return run, json.loads((folder / "imports.json").read_text(encoding="utf-8"))


def folder_of(module):
    return FOLDERS.get(".".join(module.split(".")[:2]), "app")


def reaching_up_to_app(imports):
    pairs = ((module, other) for module, others in imports.items() for other in others)
    return [(module, other) for module, other in pairs if folder_of(module) != "app" == folder_of(other)]


def test_the_imports_run_one_way(tmp_path):
    run, imports = lint(tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr
    assert reaching_up_to_app(imports) == []
    # A circle through a package's own __init__ is none between siblings, so the contracts let it pass.
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 200


def test_each_kind_of_breach_is_noticed(tmp_path):
    breaches = [
        ("physics/constants.py", "from schottkylab.storage import Curve"),
        ("instruments/reading.py", "import schottkylab.physics"),
        ("sim/wafer.py", "def f():\n    from ..instruments import reading\n    from ..storage import errors"),
        ("analysis/core/result.py", "def f():\n    from schottkylab.analysis.report import display"),
        ("gui/theme.py", "from schottkylab.cli import options"),
        ("storage/units.py", "import physics\nfrom schottkylab import analyze"),
    ]
    run, imports = lint(tmp_path, breaches)
    assert run.returncode == 1
    assert "Contracts: 0 kept" in run.stdout
    assert reaching_up_to_app(imports) == [("schottkylab.storage.units", "schottkylab")]
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports).prepare()
