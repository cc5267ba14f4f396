"""The array types that all of the model shares."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
ByKey = dict[str, Values]
