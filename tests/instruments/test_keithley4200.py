import pytest

from schottkylab import sim
from schottkylab.instruments import InstrumentError, Keithley4200, SettingError
from tests.instruments.fakes import Fake4200, on_gpib

ADDRESS = "GPIB0::17::INSTR"


@pytest.fixture
def fake(monkeypatch):
    fake = Fake4200()
    on_gpib(monkeypatch, fake)
    return fake


def test_gpib_reads_no_ack_and_polls_the_bus(fake):
    with Keithley4200(ADDRESS) as analyser:
        analyser.configure_iv([0.1])
        analyser.enable_output()
        reading = analyser.measure_at(0.1)
    assert (reading.voltage_V, reading.current_A) == (0.1, 2.994974e-9)
    assert "SP" not in fake.commands
    commands = [command for command in fake.commands if command != "ID"]
    assert commands[-7:-4] == ["DV1,0,0,0.0025", "DV1", "DV2"]
    assert commands[-1] == ":CVU:OUTPUT 0"


def test_the_error_bit_raises(fake):
    fake.refused = ("RG",)
    with pytest.raises(InstrumentError, match="refused 'RG 1"):
        Keithley4200(ADDRESS).configure_iv([0.1])


def test_an_error_without_a_status_bit_is_found_on_new_firmware(fake):
    fake.replies["ID"], fake.quiet = "KI4200A V1.13", ("RG",)
    with pytest.raises(InstrumentError, match="-992"):
        Keithley4200(ADDRESS).configure_iv([0.1])


def test_a_test_left_running_is_aborted_before_any_query(fake):
    fake.busy_polls = 1000
    Keithley4200(ADDRESS)
    assert fake.commands[0] == "ME4"


def test_system_mode_yields_points_early_and_their_letters_later(fake):
    fake.replies |= {"RD 'IA',1": "1.0E-06", "RD 'VA',1": "1.0E-01"}
    fake.replies |= {"DO 'IA'": "X 1.0E-06\nN 2.0E-06\n", "DO 'VA'": "N 1.0E-01\nN 2.0E-01\n"}
    analyser = Keithley4200(ADDRESS)
    analyser.configure_iv([0.1, 0.2])
    seen = [(index, point.invalid, fake.busy_polls > 0) for index, point in analyser.sweep([0.1, 0.2])]
    assert seen == [(0, False, True), (0, True, False), (1, False, False)]


def test_system_mode_with_points_missing_raises(fake):
    fake.replies |= {"DO 'IA'": "N 1.0E-06", "DO 'VA'": "N 1.0E-01"}
    analyser = Keithley4200(ADDRESS)
    analyser.configure_iv([0.1, 0.2])
    with pytest.raises(InstrumentError, match="1 of the 2"):
        list(analyser.sweep([0.1, 0.2]))


@pytest.mark.parametrize(
    ("voltage_V", "options"),
    [
        (211, {}),
        (1, {"compliance_A": 0.2}),
        (30, {"compliance_A": 0.05}),
        (1, {"compliance_A": 1e-8, "anode_smu": 2}),
        (1, {"lowest_range_A": 1e-9, "anode_smu": 2}),
        (1, {"anode_smu": 3}),
        (1, {"cathode_smu": 1}),
        (1, {"nplc": 11}),
    ],
)
def test_a_bad_value_is_refused_and_nothing_is_sent(fake, voltage_V, options):
    analyser = Keithley4200(ADDRESS)
    fake.commands.clear()
    with pytest.raises(SettingError):
        analyser.configure_iv([voltage_V], **options)
    assert fake.commands == []


def test_cvu_data_of_an_earlier_test_is_refused(fake):
    data = {"Z": "1E-10;1E-06,", "VOLT": "-2.0,", "FREQ": "1E+06,", "STATUS": "0,"}
    fake.replies |= {f":CVU:DATA:{name}?": reply for name, reply in data.items()}
    cvu = Keithley4200(ADDRESS).cvu
    cvu.configure([-2.0])
    assert cvu.sweep_bias([-2.0])[0].capacitance_F == 1e-10
    with pytest.raises(InstrumentError, match="other voltages"):
        cvu.sweep_bias([-1.0])


def test_on_ethernet_ack_does_not_mean_accepted():
    with sim.serve("4200", sim.load_diode("ideal")) as server, Keithley4200(server.address) as analyser:
        analyser.write("XX9")
        assert analyser.check_errors()
        with pytest.raises(InstrumentError, match="XX9"):
            analyser.command("XX9")


def test_cvu_sweeps_of_bias_and_frequency():
    with sim.serve("4200", sim.load_diode("ideal")) as server, Keithley4200(server.address) as analyser:
        analyser.cvu.configure([-2.0, 0.0], frequency_Hz=1e5)
        deep, shallow = analyser.cvu.sweep_bias([-2.0, 0.0])
        points = analyser.cvu.sweep_frequency(1e4, 1e5, bias_V=-2.0)
        assert not server.instrument.output_on
    assert 0 < deep.capacitance_F < shallow.capacitance_F
    assert (points[0].frequency_Hz, points[-1].frequency_Hz) == (1e4, 1e5)
    assert points[-1].capacitance_F == pytest.approx(deep.capacitance_F, rel=0.01, abs=0)
