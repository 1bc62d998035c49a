"""What the Measure tab remembers from one start of the program to the next."""

import json
import logging
import tomllib
from pathlib import Path

import tomli_w
from PySide6.QtCore import QSettings, QStandardPaths

from schottkylab.gui.measure.draft import FIRST_RECIPE, Draft
from schottkylab.gui.measure.runner import Job
from schottkylab.study import Recipe

log = logging.getLogger(__name__)

# All that settings from another version, or edited by hand, can raise.
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, OSError)


class Memory:
    def __init__(self, settings: QSettings) -> None:
        self._settings = settings

    def form(self) -> tuple[Draft, str | None]:
        """The last form, and its simulated diode."""
        try:
            stored = json.loads(str(self._settings.value("measure/form")))
            draft = Draft(stored["tables"])
            draft.kinds &= set(stored["kinds"])
            tomli_w.dumps(draft.tables)
            if {"format", "instrument"} & Recipe.problems(draft.values).keys():
                raise ValueError("No field could correct it.")
            return draft, stored["diode"]
        except _DAMAGE as error:
            log.debug("No form is remembered: %r", error)
            return Draft(FIRST_RECIPE), "ideal"

    def keep_form(self, draft: Draft, diode: str | None) -> None:
        stored = {"tables": draft.tables, "kinds": sorted(draft.kinds), "diode": diode}
        self._settings.setValue("measure/form", json.dumps(stored))

    def text(self, key: str) -> str:
        """Such as `folder` or `recipe_file`."""
        return str(self._settings.value(f"measure/{key}", ""))

    def keep_text(self, key: str, text: str) -> None:
        self._settings.setValue(f"measure/{key}", text)

    def folder(self) -> str:
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        return self.text("folder") or str(Path(documents or Path.home()) / "schottkylab")

    def job(self) -> Job | None:
        """The last recipe that was started and not finished."""
        try:
            stored = json.loads(self.text("job"))
            recipe = Recipe(tomllib.loads(stored["recipe"]))
            return Job(recipe=recipe, folder=Path(stored["folder"]), diode=stored["diode"], resume=True)
        except _DAMAGE:
            return None

    def keep_job(self, job: Job | None) -> None:
        stored = job and {"recipe": job.recipe.to_toml(), "folder": str(job.folder), "diode": job.diode}
        self.keep_text("job", json.dumps(stored))
        self._settings.sync()  # it is most needed after a power cut
