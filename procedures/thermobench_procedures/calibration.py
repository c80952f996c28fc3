"""Calibration by comparison, at any points. Only a sensor that has a class is judged."""

from thermobench.procedure import Procedure, Rules

PROCEDURE = Procedure(
    rules=Rules(
        decision_rules=("guarded-acceptance", "guarded-rejection", "simple"),
        thermocouple_tolerances="iec-60584",
        fits_curves=True,
    )
)
