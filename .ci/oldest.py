"""Print pip constraints that hold each dependency, the window's too, at the minimum that the project declares."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["gui"]):
    if ">=" not in requirement:
        sys.exit(f"{requirement} declares no minimum.")
    print(requirement.replace(">=", "=="))
