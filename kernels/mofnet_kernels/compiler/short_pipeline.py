"""A shorter way through Numba's compiler, which rests on its internals and takes a third of the time.

Kernels use a small part of Python, so most of Numba's passes would find nothing to do. And Numba optimises and
assembles each helper with all its callees, over again at each level of calls; here that is done once for each entry.
The short pipeline is used only if it passes `self_test.py`, and an option that this Numba lacks is left out.
"""

import gc
import operator
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from types import FunctionType, SimpleNamespace
from typing import Any

import numba
from numba.core import config, types
from numba.extending import intrinsic

# Makes one of Numba's compilers. Its first argument says whether the function is run by itself, or linked into another.
CompilerFactory = Callable[..., Any]
IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "RewriteSemanticConstants",
    "DeadBranchPrune",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
    "NoPythonSupportedFeatureValidation",
    "DumpParforDiagnostics",
}


def known_options(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options of `njit` that this Numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def widened(kind: Any) -> Any:
    """Left alone, Numba compiles a copy of a helper for each constant argument and each integer width."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def _jit(function: Callable[..., Any], compiler: Callable[..., Any], **options: Any) -> Any:
    lean = known_options(_nrt=bool(config.BOUNDSCHECK), no_cfunc_wrapper=True)
    return numba.njit(error_model="numpy", pipeline_class=compiler, **lean, **options)(function)


def jit_entry(function: Callable[..., Any], compiler: CompilerFactory) -> Any:
    return _jit(function, partial(compiler, True), nogil=True)


def jit_deferred(function: Callable[..., Any], compiler: CompilerFactory) -> Any:
    return _jit(function, partial(compiler, True), **known_options(no_cpython_wrapper=True))


def jit_helper(function: Callable[..., Any], compiler: CompilerFactory, forceinline: bool) -> Any:
    options = known_options(no_cpython_wrapper=True, forceinline=forceinline)
    dispatcher = _jit(function, partial(compiler, False), **options)
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
    return dispatcher


def _extreme(better: Callable[[Any, Any], bool]) -> Any:
    """`min` or `max` of numbers. Numba's own compiles a function for each list of types."""

    def choose(typing: Any, *arguments: Any) -> Any:
        kind = typing.unify_types(*map(types.unliteral, arguments))

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            compare = context.get_function(better, types.boolean(kind, kind))
            best, *others = (builder.extract_value(values[0], place) for place in range(len(arguments)))
            for other in others:
                best = builder.select(compare(builder, (other, best)), other, best)
            return best

        return kind(types.StarArgTuple.from_types([kind] * len(arguments))), generate

    return intrinsic(choose)


EXTREMES = {"min": _extreme(operator.lt), "max": _extreme(operator.gt)}


def _with_plain_extremes(function: Any) -> Any:
    names = function.__globals__ | EXTREMES
    return update_wrapper(
        FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__), function
    )


def short_compiler(whole: bool, *arguments: Any, **keywords: Any) -> Any:
    """For a function that is run by itself, or else for a helper that is linked into one."""
    return _compilers()[whole](*arguments, **keywords)


@cache
def _compilers() -> tuple[type, ...]:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Part(JITCodeLibrary):
        """LLVM code that is left as it was written."""

        codegen: Any = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def finalize(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    class Whole(JITCodeLibrary):
        _linking_libraries: list[Any]
        _optimize_functions = Part._optimize_functions

        def finalize(self) -> None:
            parts = list(dict.fromkeys(self._linking_libraries))
            for part in parts:  # each is linked once, and after all that call it, or it would be dropped as unused
                if isinstance(part, Part):
                    parts += part._linking_libraries
            self._linking_libraries = list(dict.fromkeys(reversed(parts)))[::-1]
            super().finalize()

        def add_ir_module(self, module: Any) -> None:
            for function in module.functions:
                if function.name.startswith("_ZN7cpython"):  # it only unpacks the arguments, but is long
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
            super().add_ir_module(module)

        def _optimize_final_module(self) -> None:
            """One round of passes, of Numba's two. LLVM's newer pass manager comes with a builder that it runs with."""
            made = self._codegen._module_pass_manager()
            passes, *builder = made if isinstance(made, tuple) else [made]
            passes.run(self._final_module, *builder)

    class Lean(Compiler):
        library_class: Any = Part

        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            self.state.library = self.library_class(self.state.targetctx.codegen(), "kernel")
            self.state.library.enable_object_caching()

        def define_pipelines(self) -> Any:
            (passes,) = super().define_pipelines()
            passes.passes = [each for each in passes.passes if each[0].__name__ not in IDLE_PASSES]
            passes.finalize()
            return [passes]

        def compile_extra(self, function: Any) -> Any:
            """The collector would walk the compiler's millions of objects again and again."""
            collecting = gc.isenabled()
            gc.disable()
            try:
                return super().compile_extra(_with_plain_extremes(function))
            finally:
                if collecting:
                    gc.enable()

    class LeanWhole(Lean):
        library_class = Whole

    return Lean, LeanWhole
