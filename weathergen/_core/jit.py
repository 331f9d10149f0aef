"""Compilation: no GIL, and cached on disk wherever a cache can be kept."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile `function` on first use.

    Fast math stays off: it would make a seed's values depend on the processor.
    """
    return _compile(function)


def inline(function: Function) -> Function:
    """As `jit`, for a function that allocates nothing and so needs no reference counts."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **more: Any) -> Function:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", **more}
    compile_with: Any = numba.njit
    try:
        # Where the install is read-only, numba falls back to the user's cache folder.
        return compile_with(cache=True, **options)(function)
    except RuntimeError:  # the home is read-only too
        return compile_with(**options)(function)
