"""How kernels are compiled and cached.

A kernel has one signature, which is read from its annotations. It must not allocate, raise or call itself.
"""

import threading
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import count
from pathlib import Path
from typing import Any, TypeVar, cast, get_origin

import numba
from llvmlite import ir
from numba.core import typed_passes, untyped_passes
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target

from noodle_mzn.search.kernels.runtime.cache import IS_CHECKED, cache_folder, filling
from noodle_mzn.search.kernels.runtime.structs import Array, Struct, contents, define, signature_of

F = TypeVar("F", bound=Callable[..., Any])

_entries: list[Any] = []
_implementations: dict[Callable[..., Any], dict[type, Callable[..., Any]]] = {}
_libraries: dict[Callable[..., Any], Callable[[], Any]] = {}
_codes: dict[type, int] = {}
_serial_numbers = count()
_warming = threading.Lock()


def kernel(function: F) -> F:
    """For a function that other kernels call."""
    return _linkable(function, lambda: _compiled(function, is_inlined=False))


def inline(function: F) -> F:
    """For a kernel on the path of every move."""
    return _linkable(function, lambda: _compiled(function, is_inlined=not IS_CHECKED))


def method(default: F) -> F:
    """For a kernel that depends on the class of its second argument, like `functools.singledispatch`.

    That argument is a structure whose first field is `code_of` its class. A call is one jump by that number.
    """
    _implementations[default] = {}
    return _linkable(default, lambda: _switch(default))


def implements(default: Callable[..., Any]) -> Callable[[F], F]:
    """Makes a kernel the `method` for the class of its second argument, and for the subclasses that have no other."""

    def register(function: F) -> F:
        _implementations[default][_receiver(function)] = function
        return function

    return register


def code_of(struct: type[Struct]) -> int:
    """Its place by name among the descendants of its root, so that the order of imports does not matter."""
    if struct not in _codes:
        family = _descendants(struct.__mro__[struct.__mro__.index(Struct) - 1])
        _codes[struct] = sorted(family, key=lambda each: each.__name__).index(struct)
    return _codes[struct]


def foreign(declaration: F) -> F:
    """For a function that is `generated` later. Its address is the first argument, and it checks no index."""
    shape = _foreign_shape(declaration)
    hints = list(declaration.__annotations__.values())[1:-1]

    def call(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        address, *others = arguments
        passed = [
            builder.bitcast(contents(builder, each), wanted) if get_origin(hint) is Array else each
            for each, hint, wanted in zip(others, hints, shape.args, strict=True)
        ]
        return builder.call(builder.inttoptr(address, shape.as_pointer()), passed)

    define(declaration, call)
    return declaration


def generated(declaration: Callable[..., Any], bodies: Sequence[Callable[..., Any]]) -> list[int]:
    """The addresses of `foreign` functions. A body gets an LLVM builder and the arguments, and returns the result."""
    if not bodies:
        return []
    with global_compiler_lock:
        name = f"{declaration.__name__}{next(_serial_numbers)}"
        library = _Generated(cpu_target.target_context.codegen(), name)
        module = library.create_ir_module(name)
        for number, body in enumerate(bodies):
            function = ir.Function(module, _foreign_shape(declaration), f"{name}.{number}")
            function.attributes.add("optsize")  # or conditional moves become branches, which the data defeat
            builder = ir.IRBuilder(function.append_basic_block())
            builder.ret(body(builder, *function.args))
        library.add_ir_module(module)
        return [library.get_pointer_to_function(f"{name}.{number}") for number in range(len(bodies))]


def entry(function: F) -> F:
    """For a kernel that Python calls, after `warm_up`. It releases the interpreter lock."""
    _entries.append(numba.njit(nogil=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function))
    warm_up.cache_clear()
    return cast(F, _entries[-1])


@cache
def warm_up() -> None:
    """Load the kernels from the disk cache, or compile them into it."""
    folder = cache_folder()
    with _warming, filling(folder):
        for dispatcher in (each for each in _entries if not each.signatures):
            if folder:
                _cache_in(folder, dispatcher)
            dispatcher.compile(signature_of(dispatcher.py_func))
            dispatcher.disable_compile()


def _cache_in(folder: Path, dispatcher: Any) -> None:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = usual


def _foreign_shape(declaration: Callable[..., Any]) -> Any:
    signature, type_of = signature_of(declaration), cpu_target.target_context.get_value_type
    arguments = [
        type_of(each.element).as_pointer() if hasattr(each, "element") else type_of(each) for each in signature.args
    ]
    return ir.FunctionType(type_of(signature.return_type), arguments[1:])


class _Generated(JITCodeLibrary):  # type: ignore[misc]
    """Code that is as good as written, and is needed soon."""

    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry, and optimised there."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self._callees: dict[_Unoptimised, None] = {}

    def add_linking_library(self, library: Any) -> None:
        """Only an entry links kernels, each once."""
        if isinstance(library, _Unoptimised):
            self._callees[library] = None
        else:
            super().add_linking_library(library)

    @cached_property
    def with_callees(self) -> list["_Unoptimised"]:
        """Callers come first, since the linker drops what nothing calls yet."""
        called = [each for callee in self._callees for each in callee.with_callees]
        return [self, *reversed(dict.fromkeys(reversed(called)))]

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Lean(CompilerBase):  # type: ignore[misc]
    """Numba's pipeline without the passes for what kernels lack: arrays, closures, literals and exceptions."""

    def define_pipelines(self) -> list[Any]:
        manager = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.IRLegalization,
            typed_passes.AnnotateTypes,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step)
        manager.finalize()
        return [manager]


def _linkable(function: F, build: Callable[[], Any]) -> F:
    """Let kernels call the function.

    With `numba.njit`, each function would be optimised and made into machine code together with all that it calls, and
    again for each literal argument. That takes several times as long.
    """
    library = _libraries[function] = cache(build)

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        context.add_linking_libs(library().with_callees)
        return builder.call(_declared(function, builder.module), arguments)

    define(function, call)
    return function


def _declared(function: Callable[..., Any], module: Any, suffix: str = "") -> Any:
    signature, type_of = signature_of(function), cpu_target.target_context.get_value_type
    shape = ir.FunctionType(type_of(signature.return_type), map(type_of, signature.args))
    return get_or_insert_function(module, shape, f"{function.__module__}.{function.__name__}{suffix}")


def _compiled(function: Callable[..., Any], *, is_inlined: bool, suffix: str = "") -> Any:
    """A library with the function in it, behind a plain calling convention: Numba's own makes room for exceptions."""
    context, signature, flags = cpu_target.target_context, signature_of(function), Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
    # Kernels neither allocate nor raise, so they need no reference counts and no check for division by zero.
    flags.nrt, flags.error_model = False, "numpy"
    library = _Unoptimised(function.__name__)
    compiler = _Lean(context.typing_context, context, library, signature.args, signature.return_type, flags, {})
    result = compiler.compile_extra(function)
    module = library.create_ir_module(function.__name__)
    plain = _declared(function, module, suffix)
    plain.attributes.add("optsize")  # the loops are short, and unrolling them only costs time
    if is_inlined:
        plain.attributes.add("alwaysinline")
    builder = ir.IRBuilder(plain.append_basic_block())
    builder.ret(context.call_internal_no_propagate(builder, result.fndesc, signature, plain.args)[1])
    library.add_ir_module(module)
    return library


def _receiver(function: Callable[..., Any]) -> type:
    return cast(type, list(function.__annotations__.values())[1])


def _descendants(struct: type) -> list[type]:
    children: list[type] = struct.__subclasses__()
    return [each for child in children for each in (child, *_descendants(child))]


def _switch(default: Callable[..., Any]) -> Any:
    """A library with a function that passes its arguments on to the implementation for their class."""
    library = _Unoptimised(default.__name__)
    module = library.create_ir_module(default.__name__)
    plain = _declared(default, module)
    plain.attributes.add("alwaysinline")
    start = ir.IRBuilder(plain.append_basic_block())

    @cache
    def branch(function: Callable[..., Any]) -> Any:
        suffix = ".default" if function is default else ""
        callee = _compiled(default, is_inlined=True, suffix=suffix) if suffix else _libraries[function]()
        library.add_linking_library(callee)
        builder = ir.IRBuilder(plain.append_basic_block())
        builder.ret(builder.call(_declared(function, module, suffix), plain.args))
        return builder.block

    switch, known = start.switch(start.load(plain.args[1]), branch(default)), _implementations[default]
    for struct in _descendants(_receiver(default)):
        if function := next((known[base] for base in struct.__mro__ if base in known), None):
            switch.add_case(code_of(struct), branch(function))
    library.add_ir_module(module)
    return library
