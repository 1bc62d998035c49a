"""The drivers must not depend on anything that the manuals leave open: the simulators' switches.

Here they stand at random, all at once, under a whole run. tests/instruments/test_links.py turns each by itself.
"""

import dataclasses
import random
from contextlib import closing
from typing import Literal, get_args, get_origin

import pytest

from schottkylab import sim
from schottkylab.acquisition import CV, IV, Sweep, acquire
from schottkylab.instruments import Keithley4200, Keithley6487
from schottkylab.storage import Flag, read
from tests.instruments.test_links import TESTED_APART
from tests.support import slow

SWEEP = Sweep((0.2, 0.25, 2.0))
CURVES = {
    "6487": [IV(SWEEP), IV(SWEEP, options={"average": 2, "interlock": True}, name="averaged")],
    "4200": [IV(SWEEP), IV(SWEEP, system_mode=True, name="system"), CV(Sweep((-2, -1)))],
}


def switches(model, seed):
    """Each switch at a seeded random position, but for those that need another link, wiring or option."""
    kind, dice = {"6487": sim.Options6487, "4200": sim.Options4200}[model], random.Random(seed)
    values = {}
    for field in dataclasses.fields(kind):
        if field.type is bool and field.name not in (*TESTED_APART, "cviv"):
            values[field.name] = dice.random() < 0.5
        elif get_origin(field.type) is Literal:
            values[field.name] = dice.choice(get_args(field.type))
    assert len(values) > 10
    return kind(**values)


def measure(model, options, path):
    driver = {"6487": Keithley6487, "4200": Keithley4200}[model]
    with sim.serve(model, "ideal", options=options) as server, closing(driver(server.address)) as instrument:
        acquire(instrument, CURVES[model], path)
        assert (server.instrument.output_on, server.instrument.output_voltage_V) == (False, 0)
    return read(path)


@pytest.mark.parametrize("seed", [0, *slow(range(1, 5))])
@pytest.mark.parametrize("model", CURVES)
def test_the_same_curves_whichever_way_the_switches_stand(model, seed, tmp_path):
    usual = measure(model, None, tmp_path / "usual.h5")
    for curve, expected in zip(measure(model, switches(model, seed), tmp_path / "run.h5"), usual, strict=True):
        assert curve.reading == pytest.approx(expected.reading, rel=0.02, abs=0)
        assert list(curve.flags) == ([0, 0] if curve.kind == "cv" else [0, 0, Flag.COMPLIANCE])
