"""How a simulated 6487 is set up, and how it behaves where its manual is silent or contradicts itself."""

from typing import Annotated, Literal

from pydantic import Field
from pydantic.dataclasses import dataclass

from schottkylab.sim.instrument import OPTIONS_CONFIG


@dataclass(frozen=True, kw_only=True, config=OPTIONS_CONFIG)
class Options6487:
    """Switches of the simulated 6487. The manual's page on the simulators explains each."""

    reply_terminator: Literal["\n", "\r", "\r\n", "\n\r"] = "\n"
    line_frequency_Hz: Literal[50, 60] = 60
    source_resistance_ohm: Annotated[float, Field(ge=0)] = 0.0
    current_limit_factor: Annotated[float, Field(ge=0.8, le=1.35)] = 1.0
    input_offset_A: float = 1.5e-13
    noise_factor: Annotated[float, Field(ge=0)] = 1.0
    noise_exponent: Annotated[float, Field(ge=0, le=2)] = 0.5
    reset_duration_s: Annotated[float, Field(ge=0)] = 0.1
    gpib: bool = False
    baud_rate: Literal[300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600] | None = None

    lf_ends_command: bool = True
    clear_replies_dcl: bool = False
    sends_xon_xoff: bool = False
    spaces_after_commas: bool = False
    signed_no_error: bool = False
    lenient_paths: bool = False
    elements_in_listed_order: bool = False
    compliance_text: str = "-999.0000"
    source_field_as_on_10V: bool = False
    overflow_value: float = 9.9e37
    signed_overflow: bool = False
    first_reading_overflows: bool = False
    advanced_average: bool = True
    limit_conflict_is_error: bool = False
    limit_returns_with_range: bool = False
    limit_snaps_logarithmically: bool = False
    source_overrange: bool = True
    fixed_point_level: bool = False
    unused_interlock_fails: bool = False
    state_on_after_interlock: bool = False
    answers_during_sweep: bool = False
    free_runs_at_power_on: bool = False
    configure_ends_zero_check: bool = True
    configure_turns_source_off: bool = False
    autorange_tries_every_range: bool = False
    charging_s: Annotated[float, Field(ge=0)] = 0.0
    input_grounded: bool = False
