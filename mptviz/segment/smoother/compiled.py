"""How every kernel of the smoother is compiled."""

from pathlib import Path

from mptviz.core.kernels import Compiler

_SHARED = ("decay", "gaussian", "kalman", "model", "parameters", "regimes")
_compiler = Compiler((Path(__file__).parent / f"{name}.py" for name in _SHARED), fastmath={"contract"})
kernel, helper = _compiler.lean_kernel, _compiler.helper
