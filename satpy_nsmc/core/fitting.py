"""Round values to the integers of a field, so that none wraps around."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from satpy_nsmc.core.errors import UsageError, warn

#: Called with a field's name, the values that it cannot hold, and its range. If it returns, they become missing.
OutOfRange = Callable[[str, np.ndarray, tuple[float, float]], None]


def round_to_field(
    name: str, values: ArrayLike, scale: float, limits: tuple[int, int], out_of_range: OutOfRange
) -> np.ndarray:
    """Round to the numbers that are stored, which must lie within *limits*. Missing ones are NaN."""
    numbers = np.array(np.rint(np.asarray(values, np.float64) * scale))
    if (beyond := (numbers < limits[0]) | (numbers > limits[1])).any():
        out_of_range(name, numbers[beyond] / scale, (limits[0] / scale, limits[1] / scale))
        numbers[beyond] = np.nan
    return numbers


def refuse_values(name: str, values: np.ndarray, limits: tuple[float, float]) -> None:
    """Raise an error about values that cannot be encoded."""
    raise UsageError(f"{name} cannot hold {values[0]:g}: its range is {limits[0]:g} to {limits[1]:g}")


class LostValues:
    """Counts the values that go missing, for one warning a field. Those of *essential* fields are refused."""

    def __init__(self, *essential: str) -> None:
        self._essential = essential
        self._lost: dict[str, tuple[int, float, tuple[float, float]]] = {}

    def __call__(self, name: str, values: np.ndarray, limits: tuple[float, float]) -> None:
        """Count *values*."""
        if name in self._essential:
            refuse_values(name, values, limits)
        count, example, _ = self._lost.get(name, (0, values[0], limits))
        self._lost[name] = (count + values.size, example, limits)

    def warn(self, filename: object) -> None:
        """Warn once for each field."""
        for name, (count, example, (low, high)) in self._lost.items():
            warn(
                filename,
                f"{name} holds {low:g} to {high:g}, so {count} values, such as {example:g}, are written as missing",
            )
