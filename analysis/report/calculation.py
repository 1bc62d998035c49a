"""A page for a calculation, which has inputs and figures but no measured curve."""

from pathlib import Path
from typing import Any

from schottkylab.analysis.report.page import templates
from schottkylab.storage.version import __version__


def write_calculation(target: Path, **parts: Any) -> Path:
    """`parts` are the variables of calculation.html.j2."""
    page = templates().get_template("calculation.html.j2").render(version=__version__, calculation=parts)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(page, encoding="utf-8", errors="replace")
    return target
