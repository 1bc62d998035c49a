"""What a simulated 4200-SCS has installed, and how it behaves where the sources disagree or say nothing."""

from typing import Annotated, Literal

from pydantic import Field
from pydantic.dataclasses import dataclass

from schottkylab.sim.instrument import OPTIONS_CONFIG


@dataclass(frozen=True, kw_only=True, config=OPTIONS_CONFIG)
class Options4200:
    """Switches of the simulated 4200-SCS. The manual's page on the simulators explains each."""

    gpib: bool = False
    smu_count: Annotated[int, Field(ge=1, le=8)] = 4
    preamps: bool = True
    high_power: bool = False
    cvu: Literal["4210", "4215"] | None = "4210"
    cathode: Literal["either", "ground", "smu2"] = "either"
    stray_capacitance_F: Annotated[float, Field(ge=0)] = 0.0
    noise_factor: Annotated[float, Field(ge=0)] = 1.0
    emulates_4145: bool = False
    data_terminator: Literal["", "\r", "\n", "\r\n"] = ""
    reading_delimiter: Literal[",", "\n", "\r\n"] = ","

    split_replies: bool = False
    empty_ack: bool = False
    long_numbers: bool = False
    trailing_delimiter: bool = False
    plus_sign: Literal[" ", "+", ""] = " "
    engineering_buffer: bool = False
    buffer_status_letters: bool = True
    buffer_voltage_measured: bool = True
    overflow_value: float = 9.9e37
    legacy: bool = False
    error_query: bool = True
    empty_option_fields: bool = False
    argument_errors_set_bit: bool = False
    data_ready_bit: bool = True
    requests_service: bool = False
    poll_clears_status: bool = True
    silent_when_busy: bool = False
    error_query_when_busy: bool = True
    standby_by_default: bool = False
    abort_removes_bias: bool = False
    disconnect_removes_bias: bool = False
    reset_restores_channels: bool = False
    absent_channel_off_is_error: bool = False
    falling_step: Literal["either", "negative", "positive"] = "either"
    last_point_clamped: bool = False
    hexadecimal_cvu_status: bool = False
    theta_in_radians: bool = False

    rpms: bool = False
    cviv: bool = False
    chuck: Literal["high", "low"] | None = None
    compensation_stored: bool = True
    compensation_shows_busy: bool = True
    one_quantity_per_source: bool = False
    reset_enables_cvu: bool = True
    busy_bit: bool = True
    start_delay_s: Annotated[float, Field(ge=0)] = 0.0
    parser_lag_s: Annotated[float, Field(ge=0)] = 0.0
    answers_reset: bool = False
    lists_cvu: bool = True
    extra_cvu_status: Annotated[int, Field(ge=0)] = 0
    unknown_commands: tuple[str, ...] = ()
