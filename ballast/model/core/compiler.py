"""How numba compiles and keeps kernels. `compiled` passes on the two decorators."""

import contextlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):
    """numba's cache, except that a full disk or a damaged file only means compiling again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


class _WideLower(Lower):
    """LLVM keeps to 256-bit vectors on Intel's processors unless told. No result depends on it."""

    def pre_lower(self) -> None:
        super().pre_lower()
        attributes = self.function.attributes
        set.add(attributes, '"prefer-vector-width"="512"')  # llvmlite's own `add` does not know it
        if "alwaysinline" not in attributes:
            attributes.add("noinline")  # or its loops would follow the wish of numba's wrapper


@register_pass(mutates_CFG=True, analysis_only=False)
class _WideLowering(NativeLowering):
    _name = "ballast_lowering"
    lowering_class = _WideLower


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_WideLowering if step is NativeLowering else step, name)
            for step, name in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": _Compiler}


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, as in NumPy."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # numba found nowhere to write its cache
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A helper that is folded into the kernels that call it.

    It cannot make arrays, and so is spared counting references to those that it is given.
    """
    return cast(
        Function,
        numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function),
    )
