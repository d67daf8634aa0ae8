"""Names for array types. A cell is (x, y); a grid is indexed [y, x], with row 0 at the bottom."""

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Indices = NDArray[np.int32]
# Rows and columns of a grid.
Window = tuple[slice, slice]
