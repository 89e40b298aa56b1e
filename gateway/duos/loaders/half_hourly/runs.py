"""What the readers of flows and of sheets both produce."""

from collections.abc import Callable

from gateway.models.duos import Slot
from gateway.models.verdicts import Finding

# An MPAN, a quantity, the first half hour, a line, the values' bytes, and their flags.
# It is a plain tuple because the sorter writes it with marshal.
Run = tuple[int, str, Slot, int, bytes, str]
Report = Callable[[Finding], None]
