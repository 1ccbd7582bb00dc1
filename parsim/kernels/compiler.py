"""Numba's compiler, as kernels and their parts use it.

Everything here shortens the time that a first run waits, or keeps a kernel's speed steady. It goes
through Numba's internals, so check it when Numba's version changes. A plain `njit` gives the same
results.
"""

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import Any

import numba
from llvmlite.binding import Linkage, create_new_module_pass_manager
from numba._dynfunc import make_function
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import IRLegalization, NopythonRewrites
from numba.core.types.functions import BaseFunction
from numba.core.types.misc import unliteral
from numba.core.untyped_passes import InlineClosureLikes

from parsim.kernels.arrays import CACHE_LINE

_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_NEEDLESS_PASSES = InlineClosureLikes, NopythonRewrites, IRLegalization
"""They are for inner functions, array expressions and freeing memory. Kernels have none."""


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

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy Numba's code. It is optimised once, when the kernel has all its parts."""
        module.data_layout = self._codegen._data_layout
        passes = create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        """Once LLVM knows all of a part's callers, it drops Numba's status and its checks.

        The part must be private, and not just internal. The loader would give an internal one's
        symbol to any later Numba code that uses the same function, and calls it the usual way.
        """
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.private
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _LeanCompiler(Compiler):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _NEEDLESS_PASSES]
        return [pipeline]


class _KernelCompiler(_LeanCompiler):
    def compile_extra(self, function: Any) -> Any:
        with _without_collecting(), _typing_calls_once():
            return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _AlignedLibrary(codegen, self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _PartLibrary(_AlignedLibrary):
    """Code that is only ever linked into a kernel, and is optimised and made machine code there.

    Numba would do both for each part as well, and again at every level of calls above it.
    """

    def add_ir_module(self, module: Any) -> None:
        """LLVM would inline a routine that has one caller, and is slow on one large function."""
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _PartCompiler(_LeanCompiler):
    def define_pipelines(self) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = _without_code
        self.state.library = _PartLibrary(context.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def _without_code(library: Any, function: Any, environment: Any) -> Any:
    """Return the entry point that Numba gives any function that Python cannot call."""
    return make_function(function.lookup_module(), function.qualname, "", 0, environment, ())


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector. Compiling makes millions of objects, and most of them last."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextlib.contextmanager
def _typing_calls_once() -> Iterator[None]:
    """Remember the signature of each operator and built-in function, for each set of types.

    Numba tries dozens of templates for every `+`, several times over. Its lock is held meanwhile,
    so no other code is compiled with these answers.
    """
    resolve, known = BaseFunction.get_call_type, {}

    def remembered(function: Any, context: Any, args: Any, keywords: Any) -> Any:
        call = function, tuple(args), tuple(dict(keywords).items())
        if call not in known:
            known[call] = resolve(function, context, args, keywords)
        return known[call]

    BaseFunction.get_call_type = remembered  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        BaseFunction.get_call_type = resolve  # type: ignore[method-assign]
