"""A range of values laid along a slider or an axis."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from wakeline.detectors.base import Parameter


@dataclass(frozen=True)
class Scale:
    """From `low` at share 0 to `high` at share 1, in even steps or with `log` by ratio."""

    low: float
    high: float
    log: bool = False

    @classmethod
    def of(cls, parameter: Parameter) -> "Scale":
        return cls(parameter.low, parameter.high, parameter.log and parameter.low > 0)

    def share(self, values: Any) -> Any:
        """Of a number or an array. A value outside the range lies at its end, and NaN stays NaN."""
        values = np.minimum(np.maximum(values, self.low), self.high)
        if self.log:
            return np.log(values / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def value(self, share: float) -> float:
        return self.low * (self.high / self.low) ** share if self.log else self.low + share * (self.high - self.low)
