"""Array types, and the checks that turn a user's numbers into read-only arrays."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from qtsp_models.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # a scipy.sparse.csr_array
Matrix: TypeAlias = Any  # Floats or Sparse

# Sums of products of entries must stay far from overflow.
LARGEST_ENTRY = 1e100


def float_array(data: Any, name: str) -> Floats:
    """Return ``data`` as a read-only float64 array that the caller cannot change later.

    An array that is already read-only, float64 and owns its data is shared, not copied.
    """
    if (
        type(data) is np.ndarray
        and data.dtype == np.float64
        and data.flags.owndata
        and data.flags.c_contiguous
        and not data.flags.writeable
    ):
        return data
    try:
        if np.iscomplexobj(data):
            raise TypeError("complex numbers have no order")
        array = np.array(data.toarray() if sp.issparse(data) else data, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{name} must be an array of real numbers with rows of equal length ({error})."
        ) from None
    array.flags.writeable = False
    return array


def square_matrix(data: Any, name: str) -> Matrix:
    """Return a finite, square, read-only matrix: CSR if ``data`` is sparse, else dense."""
    if sp.issparse(data):
        if np.iscomplexobj(data):
            raise InputError(f"{name} must hold real numbers, but it is complex.")
        matrix = sp.csr_array(data, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        matrix.data.flags.writeable = False
    else:
        matrix = float_array(data, name)
    require_square(matrix, name)
    require_finite(matrix, name)
    return matrix


def require_square(matrix: Matrix, name: str) -> None:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, but its shape is {matrix.shape}.")


def require_finite(array: Matrix, name: str, *, missing: bool = False) -> None:
    """Name the first entry that is NaN, infinite or absurd. With ``missing``, +inf is allowed."""
    values = array.data if sp.issparse(array) else array
    # min and max propagate NaN, and need no second array.
    if values.size == 0 or -LARGEST_ENTRY <= values.min() <= values.max() <= LARGEST_ENTRY:
        return
    bad = ~(np.abs(values) <= LARGEST_ENTRY)
    if missing:
        bad &= values != np.inf
    if not bad.any():
        return
    first = int(bad.argmax())
    if sp.issparse(array):
        place = [axis[first] for axis in array.tocoo().coords]
    else:
        place = list(np.unravel_index(first, values.shape))
    raise InputError(
        f"{name}[{', '.join(map(str, place))}] is {values.flat[first]}. "
        f"Give a finite number of size at most {LARGEST_ENTRY:g}"
        + (", or inf where there is no arc." if missing else ".")
    )


def is_integral(array: Matrix) -> bool:
    """Whether every finite entry is a whole number."""
    values = np.atleast_2d(array.data if sp.issparse(array) else array)
    return all(np.array_equal(row, np.rint(row)) for row in values)


def entry_rows(matrix: Sparse) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
