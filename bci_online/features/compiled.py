"""The decorator for hot kernels.

Streaming kernels take samples as (n_times, n_channels), so that their inner loops run across
channels and fill the processor's vector lanes.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. The result runs without the GIL."""
    options = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    return cast(F, numba.njit(**options)(function))
