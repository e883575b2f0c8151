"""How the compressors' kernels are compiled."""

from pathlib import Path

from mptviz.core.kernels import Compiler

_SHARED = ("farthest", "lines", "motion", "points", "ranking", "stream", "tubes", "turns/cost", "vectors")
_compiler = Compiler(Path(__file__).parent / f"{name}.py" for name in _SHARED)
kernel, lean_kernel, helper = _compiler.kernel, _compiler.lean_kernel, _compiler.helper
