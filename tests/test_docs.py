"""The manual's links lead somewhere, and its example of a method works."""

import re

import numpy as np
import pytest

import schottkylab
from schottkylab.analysis.pipeline import one_curve
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_page_is_linked_from_the_readme():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_the_example_method_reaches_the_report(monkeypatch, tmp_path):
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    module = {}
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], module)
    monkeypatch.setattr(one_curve, "METHODS", (*one_curve.METHODS, module["METHOD"]))
    volts = np.linspace(-0.1, 0.3, 201)
    analysis = schottkylab.analyze(schottkylab.Curve(volts, 1e-8 * np.expm1(volts / 0.04)))
    found = analysis.curves[0].methods["zero_bias"]["zero_bias_resistance_ohm"]
    assert found.value == pytest.approx(0.04 / 1e-8, rel=0.03)
    schottkylab.write_report(analysis, tmp_path / "report.html")
    assert "Zero bias resistance" in (tmp_path / "report.html").read_text(encoding="utf-8")
