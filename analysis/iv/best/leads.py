"""Takes the resistance of the leads and the instrument out of Rs."""

from dataclasses import replace

from schottkylab.analysis.core.result import Result
from schottkylab.analysis.core.rounding import rough
from schottkylab.analysis.core.tolerances import is_well_fixed, tolerance

_RS = "series_resistance_ohm"


def without_leads(result: Result, lead_ohm: float | None) -> Result:
    """The result with `lead_ohm` subtracted from its Rs, and judged again on what is left.

    The fits keep the voltages as measured: correcting those would put the current's noise into them.
    """
    if not lead_ohm or _RS not in result:
        return result
    total = result[_RS]
    own = replace(total, value=total.value - lead_ohm)
    if own.value < 2 * own.stderr:
        result = replace(result, parameters={key: item for key, item in result.parameters.items() if key != _RS})
        if own.value < -3 * own.stderr:
            return result.doubting(
                f"The whole circuit has {total.value:.3g} Ω, less than the {lead_ohm:g} Ω given for the leads, so Rs "
                "is left out. Measure the leads again, and check --lead-resistance."
            )
        most_ohm = max(own.value, 0) + 2 * own.stderr
        return result.noting(f"Rs is too small to tell from the leads' {lead_ohm:g} Ω: below {rough(most_ohm)} Ω.")
    result = replace(result, parameters={**result.parameters, _RS: own}).noting(
        f"Rs is the diode's own: {total.value:.4g} Ω as measured and plotted, less {lead_ohm:g} Ω for the leads."
    )
    if is_well_fixed(_RS, own) and abs(own.bias or 0.0) < 0.6 * tolerance(_RS, own.value - (own.bias or 0.0)):
        return result
    return result.doubting(
        "With the leads taken out, what is left of Rs is small beside its error or this method's bias. "
        "Shorter leads or a higher current would help."
    )
