"""Compiling a package's Numba kernels, when they share code across files."""

import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from numba import njit


class Compiler:
    def __init__(self, shared_sources: Iterable[Path], **options: Any) -> None:
        # Numba notices a change only in a kernel's own file, and would keep running old code from the others.
        self._fingerprint = zlib.crc32(b"".join(path.read_bytes() for path in shared_sources))
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def kernel(self, function: Callable[..., Any], **options: Any) -> Any:
        """Cached, and without the GIL."""
        function.__qualname__ += f"_{self._fingerprint:08x}"
        return njit(cache=True, nogil=True, **self._options, **options)(function)

    def lean_kernel(self, function: Callable[..., Any]) -> Any:
        """For one that allocates nothing. It counts no references, which cost an atomic operation for each slice."""
        return self.kernel(function, _nrt=False)

    def helper(self, function: Callable[..., Any]) -> Any:
        """Inlined into kernels. It has no wrapper, so it cannot be called from Python."""
        options: dict[str, Any] = {**self._options, "_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
        return njit(**options)(function)
