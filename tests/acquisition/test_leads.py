import pytest
from typer.testing import CliRunner

from schottkylab import Device, InputError, analyze, measure_iv, sim
from schottkylab.cli import app
from schottkylab.lead_resistance import measure_lead_resistance


@pytest.mark.parametrize("leads_ohm", [0.3, 2, 30])
@pytest.mark.parametrize("model", ["6487", "4200"])
def test_the_whole_loop_is_found_within_the_current_limit(model, leads_ohm):
    source_ohm = 2.5 if model == "6487" else 0
    options = sim.Options6487(source_resistance_ohm=source_ohm) if source_ohm else None
    with sim.serve(model, "short", lead_resistance_ohm=leads_ohm, options=options) as server:
        found = measure_lead_resistance(instrument=model, address=server.address)
        assert server.instrument.peak_current_A <= {"6487": 2.5e-3, "4200": 20e-3}[model]
        assert not server.instrument.output_on
    assert found.resistance_ohm == pytest.approx(0.5 + leads_ohm + source_ohm, rel=0.02)


def test_measured_leads_come_out_of_rs(tmp_path):
    options = sim.Options6487(source_resistance_ohm=2.5)
    with sim.serve("6487", sim.load_diode("short").replace(series_resistance_ohm=0.01), options=options) as server:
        ohms = measure_lead_resistance(instrument=6487, address=server.address).resistance_ohm
        server.instrument.diode = "ideal"
        device, sweep = (
            Device(temperature_K=300, lead_resistance_ohm=ohms),
            {"start_V": 0, "stop_V": 0.5, "step_V": 0.01},
        )
        measure_iv(tmp_path / "a.h5", instrument=6487, address=server.address, device=device, report=False, **sweep)
    best = analyze(tmp_path / "a.h5", plots=False).curves[0].best
    assert best["series_resistance_ohm"].value == pytest.approx(50, abs=0.3)


@pytest.mark.parametrize("preset", ["open", "ideal", "resistor"])
def test_what_is_no_short_gives_no_number(preset):
    with pytest.raises(InputError, match="not shorted"):
        measure_lead_resistance(instrument=6487, simulate=preset)


def test_the_command():
    result = CliRunner().invoke(app, ["leads", "--instrument", "4200", "--simulate", "short"])
    assert (result.exit_code, result.stdout.startswith("Lead resistance: 0.5")) == (0, True)
