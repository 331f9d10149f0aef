"""Compilation: no GIL, and cached on disk wherever a cache can be kept."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile `function` on first use.

    Fast math stays off: it would make a seed's values depend on the processor.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    compile_with: Any = numba.njit
    try:
        # Where the install is read-only, numba falls back to the user's cache folder.
        return compile_with(cache=True, **options)(function)
    except RuntimeError:  # the home is read-only too
        return compile_with(**options)(function)
