"""What the author of a simulated instrument needs. See docs/own-driver.md."""

from thermobench_simulators.dialects.base import ReadoutDialect, SourceDialect, command

__all__ = ["ReadoutDialect", "SourceDialect", "command"]
