"""What a procedure is, and how a job's is found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from thermobench import plugins
from thermobench.bench.steps import Bench
from thermobench.inputs.plan import Plan, Sensor
from thermobench.inputs.rules import Rules
from thermobench.metrology.curves import Range
from thermobench.wording import Notice


@dataclass(frozen=True)
class Procedure:
    script: Callable[[Bench], None]
    rules: Rules = field(default_factory=Rules)
    #: The ranges of temperature in each of which a sensor needs a point.
    required_c: Callable[[Sensor], list[Range]] = lambda sensor: []
    #: What else it has to say of a job before the run.
    check: Callable[[Plan], Iterable[Notice]] = lambda plan: ()


def find_procedure(name: str, where: str = "") -> Procedure:
    procedure: Procedure = plugins.load("procedures", name, where)
    return procedure
