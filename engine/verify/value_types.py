"""The kinds of number that an export holds, with the ranges that keep firmware from overflowing."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field, StrictInt

#: The rotation's coefficients are at most 2³⁰, so that no 32-bit sample overflows 64 bits.
ROTATION_SCALE = 2**30
#: `guard_slope` is tan Δa in units of 2⁻¹⁶.
SLOPE_SCALE = 2**16
#: Below two counts the samples are no Gaussian any more; above 10⁷ they do not fit 32 bits.
MAX_SHOT_SIGMA = 1e7
#: Log-likelihood ratios are clipped to this size.
MAX_LLR = 30.0


def _whole(value: object) -> object:
    """JSON does not tell 8.0 from 8. Past 2⁵³, a writer of doubles may have lost digits."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value


_WHOLE = BeforeValidator(_whole)
Whole = Annotated[StrictInt, _WHOLE]
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
Share = Annotated[float, Field(strict=True, gt=0, lt=1)]
Coefficient = Annotated[StrictInt, Field(ge=-ROTATION_SCALE, le=ROTATION_SCALE), _WHOLE]
Slope = Annotated[StrictInt, Field(ge=0, lt=SLOPE_SCALE), _WHOLE]
Level = Annotated[StrictInt, Field(ge=0, lt=2**62), _WHOLE]
Sample = Annotated[StrictInt, Field(ge=-(2**31), lt=2**31), _WHOLE]
Llr = Annotated[float, Field(strict=True, ge=-MAX_LLR, le=MAX_LLR)]
ShotSigma = Annotated[float, Field(ge=2, le=MAX_SHOT_SIGMA)]
PhaseOffset = Annotated[float, Field(ge=-math.tau, le=math.tau)]
