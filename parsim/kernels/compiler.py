"""Numba's compiler, as kernels and their parts use it.

Parts (helpers and routines) are compiled through Numba's internals, which about halves the time
that a first run waits. Check all such uses here when Numba's version changes. A plain `njit` gives
the same results.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba._dynfunc import make_function
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral

from parsim.kernels.arrays import CACHE_LINE

_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def lazy_kernel(function: Callable[..., Any]) -> Any:
    """Return a function that is compiled when Python first calls it."""
    return numba.njit(pipeline_class=_KernelCompiler, **_OPTIONS)(function)


def lazy_part(function: Callable[..., Any], *, inline: bool) -> Any:
    """Return a function that is compiled with the first kernel that calls it."""
    compiled = numba.njit(
        no_cpython_wrapper=True, forceinline=inline, pipeline_class=_PartCompiler, **_OPTIONS
    )(function)
    # Numba would compile it again for each constant argument. LLVM folds those anyway.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return compiled


class _AlignedLibrary(JITCodeLibrary):
    """Code whose frames start on a cache line.

    Otherwise a vector that is spilled to the stack may straddle two lines, or two pages. That can
    cost a fifth of the time, by the luck of where a thread's stack lies.
    """

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.alignstack = CACHE_LINE
                function.attributes.add("nounwind")  # llvmlite writes no empty set of attributes.
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Once LLVM knows all of a part's callers, it drops Numba's status and its checks.

        The part must be private, and not just internal. The loader would give an internal one's
        symbol to any later Numba code that uses the same function, and calls it the usual way.
        """
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.private
        super()._optimize_final_module()


class _KernelCompiler(Compiler):
    def define_pipelines(self) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _AlignedLibrary(codegen, self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _PartLibrary(_AlignedLibrary):
    """Code that is only ever linked into a kernel, and is optimised and made machine code there.

    Numba would do both for each part as well, and again at every level of calls above it.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _PartCompiler(Compiler):
    def define_pipelines(self) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = _without_code
        self.state.library = _PartLibrary(context.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def _without_code(library: Any, function: Any, environment: Any) -> Any:
    """Return the entry point that Numba gives any function that Python cannot call."""
    return make_function(function.lookup_module(), function.qualname, "", 0, environment, ())
