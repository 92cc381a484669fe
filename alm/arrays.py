"""Array types shared by the whole library."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Texts = NDArray[np.object_]
Integers = NDArray[np.int64]
