"""Thermocouples against the classes of IEC 60584-1, at any points."""

from thermobench.procedure import Procedure, Rules

PROCEDURE = Procedure(
    rules=Rules(
        decision_rules=("guarded-acceptance", "guarded-rejection", "simple"),
        resistance_tolerances=None,
        thermocouple_tolerances="iec-60584",
        needs_class=True,
        room_temperature_c=(15, 35),
    )
)
