"""What NumPy lacks."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

N = TypeVar("N", bound=np.integer)


def sorted_unique(numbers: NDArray[N]) -> NDArray[N]:
    """np.unique hashes them, which takes twenty times as long, and imports np.ma."""
    ordered = np.sort(numbers, axis=None)
    is_new = np.ones(len(ordered), np.bool_)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]
