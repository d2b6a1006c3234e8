"""Variables that are computed from a file only where, and when, they are looked at."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike, NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

Key = tuple[Any, ...]


class _ComputedArray(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike, read: Callable[[Key], ArrayLike]):
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self._read = read

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._block)

    def _block(self, key: Key) -> NDArray[Any]:
        return np.asarray(self._read(key), dtype=self.dtype)


def lazy_variable(
    sizes: Mapping[Any, int],
    dtype: DTypeLike,
    read: Callable[[Key], ArrayLike],
    attrs: Mapping[Any, Any],
) -> xr.Variable:
    """A variable over `sizes` whose values at a tuple of integers and slices are `read` of it."""
    array = _ComputedArray(tuple(sizes.values()), dtype, read)
    return xr.Variable(tuple(sizes), indexing.LazilyIndexedArray(array), dict(attrs))
