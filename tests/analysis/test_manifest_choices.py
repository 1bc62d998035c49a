"""Windows, polarity and single curves in a manifest, and one method run again in another window."""

import numpy as np
import pytest
from pytest import approx

from schottkylab import Curve, Device, analyze
from schottkylab.analysis import analyze_curve
from schottkylab.analysis.core.subject import Subject
from schottkylab.analysis.pipeline.one_curve import analyze_subject, with_window
from tests.analysis.curves import typical

DEVICE = Device(diameter_cm=0.1, material="n-Si", temperature_K=300, doping_cm3=1e16, lead_resistance_ohm=0.5)


def analysed(folder, manifest, heading="Current {} (A)", **options):
    volts, amps = typical()
    headings = ",".join(["Voltage (V)", heading.format(1), heading.format(2)])
    np.savetxt(folder / "two.csv", np.column_stack([volts, amps, 2 * amps]), delimiter=",", header=headings)
    np.savetxt(folder / "one.csv", np.column_stack([volts, amps]), delimiter=",", header="V (V),I (A)")
    (folder / "list.csv").write_text(manifest, encoding="utf-8")
    return analyze(manifest=folder / "list.csv", plots=False, **options)


def by_hand(item):
    return [key for key, result in {"best": item.best, **item.methods}.items() if result.window_by_hand]


def test_a_curves_row_wins_over_its_files_and_an_option_over_both(tmp_path):
    table = "file,curve,temperature,windows\ntwo.csv,,290,line=0.1:0.2\ntwo.csv,2,310,best=0.05:0.5 cheung=0.3:0.6\n"
    first, second = analysed(tmp_path, table).curves
    assert (first.temperature_K, by_hand(first)) == (290, ["line"])
    assert (second.temperature_K, by_hand(second)) == (310, ["best", "cheung"])
    first, _ = analysed(tmp_path, table, windows={"line": (0.15, 0.25)}).curves
    assert first.methods["line"].window_V == approx((0.15, 0.25), abs=0.011)


def test_a_curves_own_area_scales_its_current_density(tmp_path):
    first, second = analysed(tmp_path, "file,curve,area\ntwo.csv,,1\ntwo.csv,2,3\n", "J{} (A/cm2)").curves
    assert second.curve.current_A == approx(6 * first.curve.current_A)


def test_polarity_is_for_one_file(tmp_path):
    one, two, _ = analysed(tmp_path, "file,polarity\none.csv,Negative\ntwo.csv,\n").curves
    assert ("n" in one.best, "n" in two.best) == (False, True)


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("curve", "3", "curve 3, but the file holds only 2"),
        ("curve", "first", "counted from 1"),
        ("curve,current_unit", "1,mA", "applies to a whole file"),
        ("windows", "lime=0.1:0.2", "no method 'lime'"),
        ("windows", "line=0.3:0.1", "lower voltage first"),
        ("polarity", "up", "polarity is 'up'"),
        ("windows", "line=0.1:0.2\ntwo.csv,line=0.1:0.3", "lists it twice"),
    ],
)
def test_a_bad_choice_spoils_only_its_file(tmp_path, column, cells, message):
    analysis = analysed(tmp_path, f"file,{column}\none.csv\ntwo.csv,{cells}\n")
    assert len(analysis.curves) == 1
    assert message in analysis.failures[0].message


@pytest.mark.parametrize("others", [{}, {"best": (0.05, 0.7), "cheung": (0.3, 0.8)}])
def test_one_method_run_again_gives_what_the_whole_analysis_would(others):
    curve = Curve(*typical(), device=DEVICE)
    subject = Subject(curve, others)
    for key in ["best", *analyze_subject(subject).methods]:
        for window_V in ((0.1, 0.45), (-0.9, -0.3)):
            whole = analyze_curve(curve, windows={**others, key: window_V}, plots=False)
            assert with_window(subject, key, window_V).to_dict() == {"best": whole.best, **whole.methods}[key].to_dict()
