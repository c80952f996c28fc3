"""The scatter of a single reading in this laboratory (GOST 8.461 §9.3), for the bench file."""

from thermobench.procedure import Procedure, Rules

PROCEDURE = Procedure(rules=Rules(repeatability_readings=50))
