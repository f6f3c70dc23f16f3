"""Kernels that only other kernels call. Python must never call one: it has no entry for that.

Much of a small kernel's compile time goes into that entry, which unpacks each array of its
arguments, and into counting the references to those arrays.
"""

from solvers.kernels.jit import kernel

_NO_ENTRY = {"no_cpython_wrapper": True}

# These three allocate nothing, and return no array.
inner = kernel(_nrt=False, **_NO_ENTRY)
inlined = kernel(_nrt=False, forceinline=True, **_NO_ENTRY)
never_nan = kernel(_nrt=False, fastmath={"nnan", "nsz"}, **_NO_ENTRY)

allocating = kernel(**_NO_ENTRY)
fast_allocating = kernel(fastmath=True, **_NO_ENTRY)
