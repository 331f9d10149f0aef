"""Compilation: no GIL, and cached on disk wherever a cache can be kept.

Fast math stays off: it would make a seed's values depend on the processor.
"""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
Record: TypeAlias = Any  # one element of an array whose type `record_type` made
VECTOR = 32  # values. What a loop leaves over after whole vectors is done slowly, one by one


def jit(function: Function) -> Function:
    """Compile `function` on first use."""
    return _compile(function)


def inline(function: Function) -> Function:
    """As `jit`, for a function that allocates nothing and so needs no reference counts."""
    return _compile(function, _nrt=False, forceinline=True)


def part(function: Function) -> Function:
    """As `inline`, for a function that Python never calls. That spares most of its compilation."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


@intrinsic
def _either(typing_context: Any, condition: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return first(condition, first, first), emit


# `first if condition else second` in compiled code, which the compiler may not turn into a branch.
either: Any = _either


def _compile(function: Function, **more: Any) -> Function:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **more}
    compile_with: Any = numba.njit
    settings: Any = numba.config
    with suppress(RuntimeError):  # numba tries beside the source, then the user's home
        return compile_with(cache=True, **options)(function)
    with suppress(RuntimeError, OSError):
        settings.CACHE_DIR = str(_private_folder())
        return compile_with(cache=True, **options)(function)
    return compile_with(**options)(function)


def _private_folder() -> Path:
    """Return a temporary folder that only this user can write to, since the cache holds code."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"weathergen-cache-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if os.name != "nt" and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(folder)
    return folder


def record_type(*names: str, **lengths: int) -> np.dtype:
    """Return the type of a row of float32 values that compiled code reads by name.

    Each of `names` is one value, and each of `lengths` is so many.
    """
    arrays = [(name, np.float32, (length,)) for name, length in lengths.items()]
    return np.dtype([(name, np.float32) for name in names] + arrays)


def as_records(columns: np.ndarray, kind: np.dtype) -> np.ndarray:
    """Give names to the values along the last axis."""
    return np.array(columns, np.float32, order="C").view(kind)[..., 0]


@part
def whole_vectors(count: np.uint64) -> np.uint64:
    """Round a loop's length up, so that all of it is vectorised. Its arrays need the room."""
    return (count + np.uint64(VECTOR - 1)) & ~np.uint64(VECTOR - 1)
