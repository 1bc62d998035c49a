"""A device value is one declaration: in a process that has one more, everything takes it."""

import subprocess
import sys

import pytest

# The declaration is put into the module's source as it loads, which is all that adding a value does.
PROGRAM = """
import importlib.util, sys

spec = importlib.util.find_spec("schottkylab.storage.device_values")
source = spec.loader.get_source(spec.name).replace("\\n\\nDEVICE_VALUES =", '''
    wavelength_nm: float | None = _declared("wavelength", "Wavelength", "633nm", "LENGTH", "The lamp's.", unit="nm")
DEVICE_VALUES =''')
sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
exec(source, vars(module))

from pathlib import Path
from schottkylab import read
from schottkylab.acquisition import Recipe
from schottkylab.cli import app
from schottkylab.gui.analyse.form import CorrectionForm
from schottkylab.gui.measure.form import RecipeForm
from schottkylab.storage import RunWriter
from schottkylab.storage.manifest import parse_manifest
from PySide6.QtWidgets import QApplication
from typer.main import get_command

(entry,) = parse_manifest("file,wavelength (um)\\na.csv,0.633", Path("manifest.csv")).entries
values = {"format": 1, "instrument": "6487", "sample": {"wavelength": "633nm"}, "iv": {"voltages": [0]}}
device = Recipe(values).steps[0].device
with RunWriter("run.h5", device=device, instrument={}, recipe={}) as writer:
    writer.begin_curve("iv", "iv", 1, settings={})
    writer.append(voltage_V=0.1, current_A=1e-6)
print(entry.device.wavelength_nm, device.wavelength_nm, read("run.h5")[0].device.wavelength_nm)
print(*(name for name, each in get_command(app).commands.items() if "wavelength" in [p.name for p in each.params]))
application = QApplication([])
print("wavelength" in CorrectionForm().fields, "device.wavelength" in RecipeForm().inputs)
"""


@pytest.mark.slow
def test_one_declaration_reaches_the_manifest_recipe_run_file_commands_and_both_forms(tmp_path):
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["633.0 633.0 633.0", "iv cv analyze export", "True True"], done.stderr
