"""How kernels are compiled and cached.

Kernels use no fastmath, libm or BLAS, so that every CPU gives the same bits. They allocate
nothing, and they release the GIL.

A kernel's cached code holds all that it calls. So its folder is named by a hash of those sources.

Helpers and routines are compiled through Numba's internals, which about halves the time that a
first run waits. Check all such uses here when Numba's version changes. A plain `njit` gives the
same results.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba._dynfunc import make_function
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral

from parsim.kernels.cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_SOURCES = ("kernels/**/*.py",)
_ENGINES = {
    "parsim.models.factory": (
        "models/factory/engine/*.py",
        "models/factory/spec.py",
        "models/factory/ticks.py",
    ),
    "parsim.models.line": (
        *("models/line/markov/*.py", "models/line/recursion/*.py", "models/line/replications/*.py"),
        *("models/line/shared_draws/*.py", "models/line/stream_keys.py", "models/line/lines.py"),
    ),
}
"""Besides `_SOURCES`, every file from which an engine's kernels take a function or a constant.

A file that is missing here leaves stale code in the cache when it changes.
"""
_CACHE_LINE = 64
_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    engine = ".".join(function.__module__.split(".")[:3])
    compiled = numba.njit(pipeline_class=_KernelCompiler, **_OPTIONS)(function)
    keep_on_disk(compiled, _digest(_SOURCES + _ENGINES.get(engine, ())))
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, and cached as part of them."""
    return _part(function, forceinline=True)


def routine(function: Function) -> Function:
    """Like `helper`, for a large function that is called from several places. It is not inlined."""
    return _part(function, forceinline=False)


def _part(function: Function, *, forceinline: bool) -> Function:
    compiled = numba.njit(
        no_cpython_wrapper=True, forceinline=forceinline, pipeline_class=_PartCompiler, **_OPTIONS
    )(function)
    # Numba would compile it again for each constant argument. LLVM folds those anyway.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return cast(Function, compiled)


class _AlignedLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code whose frames start on a cache line.

    Otherwise a vector that is spilled to the stack may straddle two lines, or two pages. That can
    cost a fifth of the time, by the luck of where a thread's stack lies.
    """

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.alignstack = _CACHE_LINE
                function.attributes.add("nounwind")  # llvmlite writes no empty set of attributes.
        super().add_ir_module(module)


class _KernelCompiler(Compiler):  # type: ignore[misc]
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


class _PartCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = _without_code
        self.state.library = _PartLibrary(context.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def _without_code(library: Any, function: Any, environment: Any) -> Any:
    """Return the entry point that Numba gives any function that Python cannot call."""
    return make_function(function.lookup_module(), function.qualname, "", 0, environment, ())


@functools.cache
def _digest(sources: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    for pattern in sources:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
