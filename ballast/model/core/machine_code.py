"""Turns numba's output into machine code with no wasted work, and that code into bytes and back.

This builds on numba's inner classes, so `pyproject.toml` holds numba to one minor release.
"""

import contextlib
import functools
import itertools
import pickle
import secrets
import zlib
from collections.abc import Iterator
from typing import Any

from llvmlite import binding as llvm
from numba.core import config
from numba.core.bytecode import FunctionIdentity
from numba.core.codegen import JITCodeLibrary, RuntimeLinker
from numba.core.compiler import CompileResult
from numba.core.environment import _rebuild_env
from numba.core.runtime import _nrt_python
from numba.core.serialize import dumps

_ENVIRONMENT = "_ZN08NumbaEnv"
"""Starts the name of the variable through which compiled code finds its Python module."""

# numba tells functions of one name apart by a serial number, which every process counts from 1.
# Saved code from several processes is loaded together, so each starts somewhere else.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def _is_an_address(name: str) -> bool:
    """Functions that call each other do so through such variables, and need code of their own."""
    return name.startswith(RuntimeLinker.PREFIX)


class _Library(JITCodeLibrary):
    """The code of one function.

    numba would optimise and assemble each function that a kernel calls, such as `max` or
    `np.empty`, and then do both again inside the kernel. Here that is done only in the kernel.
    """

    _called_from_python = False
    _has_own_code = False

    def add_ir_module(self, module: Any) -> None:
        self._called_from_python |= module.name == "wrapper"
        if module.name != "cfunc_wrapper" or self._called_from_python:
            super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """numba would also do each declaration, and the long wrapper that unpacks the arguments."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration and not function.name.startswith("_ZN7cpython"):
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        names = [variable.name for variable in self._final_module.global_variables]
        self._has_own_code = self._called_from_python or any(map(_is_an_address, names))
        if not self._has_own_code:
            return
        # As in numba, a quick pass first inlines helpers and removes most reference counting.
        passes, builder = self._codegen._module_pass_manager(
            opt=0, loop_vectorize=False, slp_vectorize=False, cost="cheap"
        )
        passes.run(self._final_module, builder)
        options = llvm.create_pipeline_tuning_options()
        options.speed_level = config.OPT
        options.loop_vectorization = config.LOOP_VECTORIZE
        options.slp_vectorization = config.SLP_VECTORIZE
        # Unrolling the vectorised loops would take a tenth of all the compiling, and gains nothing.
        # But numba makes x ** 2 a loop, which must be unrolled for the one around it to vectorise.
        options.loop_unrolling = any("int_power" in f.name for f in self._final_module.functions)
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        if self._has_own_code:
            super()._finalize_final_module()
            return
        # numba goes on to set these variables, so they must exist.
        names = [variable.name for variable in self._final_module.global_variables]
        lines = [f'@"{n}" = common global ptr null' for n in names if n.startswith(_ENVIRONMENT)]
        variables = llvm.parse_assembly("\n".join(lines))
        variables.triple = self._final_module.triple
        self._codegen._add_module(variables)
        self._finalized = True


@contextlib.contextmanager
def optimising_once(context: Any) -> Iterator[None]:
    """For what is compiled inside the block. Hold numba's lock, so that no other code is affected."""
    codegen = context.codegen()
    usual, codegen._library_class = codegen._library_class, _Library
    try:
        yield
    finally:
        codegen._library_class = usual


def to_bytes(compiled: Any) -> bytes | None:
    """None if the code holds an address that is good only in this process."""
    library, description = compiled.library, compiled.fndesc
    module = library._final_module
    symbols = [*module.functions, *module.global_variables]
    needed = [s.name for s in symbols if s.is_declaration and not s.name.startswith("llvm.")]
    if library.has_dynamic_globals or any(map(_is_an_address, needed)):
        return None
    description.typemap = description.calltypes = None
    parts = {
        "fndesc": description,
        "environment": compiled.environment,
        "signature": compiled.signature,
        "reload_init": compiled.reload_init,
    }
    # These go without their modules, which compiled code does not read and which import SciPy.
    others = [(each.consts, each.env_name) for each in compiled._find_referenced_environments()]
    return zlib.compress(dumps((library._get_compiled_object(), needed, parts, others)), 1)


def from_bytes(saved: bytes, context: Any) -> Any:
    """None if they are damaged, which zlib's checksum shows."""
    try:
        content = zlib.decompress(saved)
    except zlib.error:
        return None
    code, needed, parts, others = pickle.loads(content)  # noqa: S301 (the file is a program anyway)
    _provide_memory_functions()
    # Making numba ready to compile takes longer than all the loading, and is seldom needed for it.
    if not all(map(llvm.address_of_symbol, needed)):
        context.refresh()
    for prepare in parts["reload_init"] or ():
        prepare()

    codegen, description = context.codegen(), parts["fndesc"]
    library = JITCodeLibrary(codegen, description.qualname)
    library.enable_object_caching()
    library._set_compiled_object(code)
    library._finalize_final_module()
    codegen._engine._defined_symbols.add(description.llvm_cpython_wrapper_name)
    entry_point = context.get_executable(library, description, parts["environment"])
    parts["referenced_envs"] = [_rebuild_env("builtins", *each) for each in others]
    for environment in parts["referenced_envs"]:
        codegen.set_env(environment.env_name, environment)
    parts |= {"library": library, "entry_point": entry_point, "objectmode": False, "lifted": ()}
    parts |= {"target_context": context, "typing_context": context.typing_context}
    return CompileResult(**dict.fromkeys(CompileResult._fields) | parts)


@functools.cache
def _provide_memory_functions() -> None:
    """The part of numba's `rtsys.initialize` that saved code needs."""
    for name, address in _nrt_python.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
