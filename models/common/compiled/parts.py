"""The functions that a kernel calls, compiled no further than to LLVM's language.

Left to itself Numba takes each to machine code, with wrappers for Python and C, once for every
constant that it is called with, and again inside each of its callers. Here only the kernel goes
that far. This reaches into Numba's compiler, which is why its version is bound tightly.
"""

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate

_NARROW = {types.int8, types.int16, types.int32, types.uint8, types.uint16, types.uint32}


class _PartLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # A part's name is unique only within this process, and the kernel will be loaded in others.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith("_ZN"):
                function.linkage = Linkage.internal
        self._optimise()

    def _optimise(self) -> None:
        super()._optimize_final_module()


class _IntegerKernelLibrary(_KernelLibrary):
    """A model is mostly decisions, which one light pass makes as fast as Numba's three do."""

    _optimize_functions = _PartLibrary._optimize_functions

    def _optimise(self) -> None:
        passes, builder = self._codegen._module_pass_manager(opt=1)
        passes.run(self._final_module, builder)


def compile_kernel(function: Callable[..., Any], kinds: tuple[Any, ...], **options: Any) -> Any:
    """Numba's result for a function that Python calls, with all its parts in it."""
    library = _KernelLibrary if "fastmath" in options else _IntegerKernelLibrary
    result = _compile(function, kinds, library, nogil=True, **options)
    for environment in result._find_referenced_environments():
        result.codegen.set_env(environment.env_name, environment)
    return result


def part_type(part: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The type by which Numba compiles a call of the function."""
    results: dict[tuple[Any, ...], Any] = {}
    declared = inspect.signature(part)

    class Call(AbstractTemplate):
        key = part

        def generic(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
            given = declared.bind(*args, **kws).arguments
            kinds = tuple(
                _widened(given[name] if name in given else self.context.resolve_value_type(default))
                for name, default in ((p.name, p.default) for p in declared.parameters.values())
            )
            if kinds not in results:
                result = results[kinds] = _compile(
                    part, kinds, _PartLibrary, no_cpython_wrapper=True, **options
                )
                cpu_target.target_context.insert_user_function(
                    (part, kinds), result.fndesc, [result.library]
                )
            return results[kinds].signature.replace(pysig=declared)

        def get_impl_key(self, signature: Any) -> Any:
            return part, signature.args

    return types.Function(Call)


def _widened(kind: Any) -> Any:
    """Every narrow integer is passed as the 64 bits that the first sum would make of it."""
    kind = types.unliteral(kind)
    return types.int64 if kind in _NARROW else kind


def _compile(
    function: Callable[..., Any], kinds: tuple[Any, ...], kind_of_library: type, **options: Any
) -> Any:
    flags: Any = compiler.Flags()
    cpu_target.options.parse_as_flags(
        flags, {"nopython": True, "no_cfunc_wrapper": True, **options}
    )
    flags.no_compile = kind_of_library is _PartLibrary
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = kind_of_library(target.codegen(), function.__qualname__)
    library.enable_object_caching()
    return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)
