"""Structures that Python fills and kernels read and write in place.

Numba passes a tuple of arrays by value, seven words and a reference count for each array, which slows both the calls
and their compilation. A `Struct` is one pointer. As in C, nothing checks an index, unless `IS_CHECKED`: an `Array`
then points to its address and its size.
"""

import ctypes
import inspect
import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast, dataclass_transform, get_args, get_origin

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.registry import cpu_target
from numba.core.typeconv import Conversion
from numba.core.typing import templates
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox
from numpy.typing import NDArray

from noodle_mzn.search.kernels.runtime.cache import IS_CHECKED

T = TypeVar("T")
S = TypeVar("S", bound="Struct")

_LINE = 64
"""Of the processor's cache, in bytes."""


class Array(Protocol[T]):
    """A NumPy array of numbers, or what `packed` and `blank` return. Kernels do not know its length."""

    def __getitem__(self, at: int, /) -> T: ...
    def __setitem__(self, at: int, value: T, /) -> None: ...


class _Layout(type(ctypes.Structure)):  # type: ignore[misc]
    """Gives each annotated field one word: an `int`, a `float`, or the address of an `Array` or a `Struct`."""

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
        without_defaults = {key: value for key, value in namespace.items() if value != 0}
        return super().__new__(cls, name, bases, without_defaults)

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        if not (own := inspect.get_annotations(cls)):  # a base class must leave its fields open
            return
        cls._hints_ = getattr(cls, "_hints_", {}) | own
        numbers = {int: ctypes.c_int64, float: ctypes.c_double}
        cls._fields_ = [
            (field, numbers[hint]) if hint in numbers else (f"_{field}", ctypes.c_uint64) for field, hint in own.items()
        ]
        for field, hint in own.items():
            if hint not in numbers:
                setattr(cls, field, _reference(field, hint))
        if len(cls._hints_) > _words(cls):
            raise TypeError(f"{name} has more than {_words(cls)} fields")


def _words(struct: Any) -> int:
    return int(getattr(struct, "_words_", len(struct._hints_)))


def _reference(field: str, hint: Any) -> property:
    def store(self: Any, value: Any) -> None:
        if isinstance(value, np.ndarray):
            if value.dtype != np.dtype(get_args(hint)[0]) or not value.flags.c_contiguous:
                raise TypeError(f"{field} takes a contiguous {hint}")
            address = value.ctypes.data
        else:
            address = ctypes.addressof(value)
        self.__dict__[field] = value  # keeps the memory alive
        if IS_CHECKED and get_origin(hint) is Array:
            size = value.nbytes if isinstance(value, np.ndarray) else ctypes.sizeof(value)
            bounded = self.__dict__[f"{field} bounded"] = (ctypes.c_uint64 * 2)(address, size)
            address = ctypes.addressof(bounded)
        setattr(self, f"_{field}", address)

    return property(lambda self: self.__dict__[field], store)


if TYPE_CHECKING:  # to a type checker a structure is a dataclass, with no attributes but its fields
    _Memory = object
    Int32 = int
else:
    Int32 = np.int32
    _Memory = _Layout("_Memory", (ctypes.Structure,), {})


@dataclass_transform(kw_only_default=True)
class Struct(_Memory):
    """Declared like a dataclass whose only default is zero. A subclass adds fields, and can stand in for its base.

    An `Array` holds copies, so keep the originals alive if they refer to other arrays. If it is to hold subclasses,
    their base reserves room for the largest by setting `_words_`.
    """

    @property
    def address(self) -> int:
        return ctypes.addressof(cast(Any, self))


def packed(struct: type[S], rows: Sequence[S]) -> Array[S]:
    """An array of copies of `rows`."""
    size = 8 * _words(struct)
    data = b"".join([bytes(cast(Any, row)).ljust(size, b"\0") for row in rows])
    memory = np.empty(len(data) + _LINE, np.uint8)
    aligned = memory[-memory.ctypes.data % _LINE :][: len(data)]
    aligned[:] = np.frombuffer(data, np.uint8)
    return cast(Array[S], (cast(Any, struct) * (len(data) // ctypes.sizeof(cast(Any, struct)))).from_buffer(aligned))


def from_columns(struct: type[S], **columns: Any) -> Array[S]:
    """An array of structures of integers, from a sequence for each field. Fields that are not given are zero."""
    fields = list(cast(Any, struct)._hints_)
    table = np.zeros((len(next(iter(columns.values()))), len(fields)), np.int64)
    for field, column in columns.items():
        table[:, fields.index(field)] = column
    return cast(Array[S], (cast(Any, struct) * len(table)).from_buffer(table))


def blank(struct: type[S], count: int) -> Array[S]:
    """An array of zeroed structures. Its pages cost nothing until they are touched."""
    array = cast(Any, struct) * count
    return cast(Array[S], array.from_buffer(np.zeros(ctypes.sizeof(array), np.uint8)))


def enlarged(struct: type[S], array: Array[S], count: int) -> Array[S]:
    """A longer copy."""
    longer = blank(struct, count)
    ctypes.memmove(cast(Any, longer), cast(Any, array), ctypes.sizeof(cast(Any, array)))
    return longer


def integers(values: Sequence[int]) -> Array[int]:
    return np.array(values, np.int64)


def wrapped(values: Sequence[int]) -> NDArray[np.int64]:
    """Modulo 2 ** 64, as a structure's fields are. A sum of such products is right whenever it fits itself."""
    try:
        return np.array(values, np.int64)
    except OverflowError:
        return np.array([value % 2**64 for value in values], np.uint64).view(np.int64)


def zeros(count: int) -> Array[int]:
    return np.zeros(count, np.int64)


def copy(source: Array[int], target: Array[int], first: int, end: int) -> None:
    """The items `first .. end - 1`, to the same places. For kernels only."""
    raise NotImplementedError


def prefetch(struct: Struct) -> None:
    """Asks the processor for memory that will soon be read. For kernels only."""
    raise NotImplementedError


def numba_type(hint: Any) -> Any:
    if get_origin(hint) is Array:
        return _ArrayType(numba_type(get_args(hint)[0]))
    if get_origin(hint) is tuple:
        return types.Tuple([numba_type(part) for part in get_args(hint)])
    plain = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}
    narrow = {np.uint8: types.uint8, np.int32: types.int32}
    return plain.get(hint) or narrow.get(hint) or _StructType(hint)


# What follows teaches Numba the two pointer types.

_WORD = ir.IntType(64)


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, struct: Any) -> None:
        self.struct = struct
        super().__init__(f"noodle.{struct.__name__}")

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _StructType) and issubclass(self.struct, other.struct) else None


class _ArrayType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"noodle.Array[{element}]")


class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer_type: Any) -> None:
        super().__init__(manager, pointer_type, _WORD.as_pointer())


class _FieldTyping(templates.AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, owner: Any, field: str) -> Any:
        return numba_type(owner.struct._hints_[field]) if field in owner.struct._hints_ else None


class _ReadTyping(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        array = arguments[0]
        return array.element(array, types.int64) if isinstance(array, _ArrayType) else None


class _WriteTyping(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        array = arguments[0]
        return types.none(array, types.int64, array.element) if isinstance(array, _ArrayType) else None


def _tagged(builder: Any, access: Any, name: str) -> Any:
    """Tells LLVM that accesses with different names never overlap, so that it can keep fields in registers."""
    module = builder.module
    kind = module.add_metadata([name, module.add_metadata(["noodle"]), _WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, _WORD(0)]))
    return access


def _place(context: Any, builder: Any, pointer: Any, at: Any, holds: Any) -> Any:
    return builder.gep(builder.bitcast(pointer, context.get_value_type(holds).as_pointer()), [at], inbounds=True)


def _field(context: Any, builder: Any, owner: Any, pointer: Any, field: str) -> Any:
    cache = owner.struct._hints_
    return _place(context, builder, pointer, _WORD(list(cache).index(field)), numba_type(cache[field]))


def _get_field(context: Any, builder: Any, owner: Any, pointer: Any, field: str) -> Any:
    load = builder.load(_field(context, builder, owner, pointer, field))
    if owner.struct._hints_[field] not in (int, float):  # only Python sets an address, and not while a kernel runs
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
    return _tagged(builder, load, f"{owner}.{field}")


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, field: str) -> None:
    owner, given = signature.args
    value = context.cast(builder, arguments[1], given, numba_type(owner.struct._hints_[field]))
    _tagged(builder, builder.store(value, _field(context, builder, owner, arguments[0], field)), f"{owner}.{field}")


def contents(builder: Any, array: Any, end: Any = None, item_size: int = 8) -> Any:
    """The address of an array's first item. If indexes are checked, it must have `end` items, and that is not 0."""
    if not IS_CHECKED:
        return array
    if end is not None:
        count = builder.udiv(builder.load(builder.gep(array, [_WORD(1)])), _WORD(item_size))
        last = builder.sub(end, _WORD(1))
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", last, count)):
            _abort(builder, f"index %lld of %lld in {builder.function.name}\n", last, count)
    return builder.inttoptr(builder.load(array), array.type)


def _abort(builder: Any, message: str, *numbers: Any) -> None:
    module, integer = builder.module, ir.IntType(32)
    text = cpu_target.target_context.insert_const_string(module, message)
    shape = ir.FunctionType(integer, [integer, text.type], var_arg=True)
    builder.call(cgutils.get_or_insert_function(module, shape, "dprintf"), [integer(2), text, *numbers])
    builder.call(cgutils.get_or_insert_function(module, ir.FunctionType(ir.VoidType(), []), "abort"), [])
    builder.unreachable()


def _item(context: Any, builder: Any, array: Any, at: Any, element: Any) -> Any:
    is_struct = isinstance(element, _StructType)
    size = 8 * _words(element.struct) if is_struct else element.bitwidth // 8
    first = contents(builder, array, builder.add(at, _WORD(1)) if IS_CHECKED else None, size)
    if is_struct:
        return builder.gep(first, [builder.mul(at, _WORD(size // 8))], inbounds=True)
    return _place(context, builder, first, at, element)


def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    element = signature.return_type
    place = _item(context, builder, arguments[0], arguments[1], element)
    return place if isinstance(element, _StructType) else _tagged(builder, builder.load(place), str(element))


def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array, at, value), element = arguments, signature.args[2]
    _tagged(builder, builder.store(value, _item(context, builder, array, at, element)), str(element))
    return context.get_dummy_value()


def _copy(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    *arrays, first, end = arguments
    with builder.if_then(builder.icmp_signed("<", first, end)):
        source, target = (builder.gep(contents(builder, each, end), [first]) for each in arrays)
        cgutils.raw_memcpy(builder, target, source, builder.sub(end, first), 8)
    return context.get_dummy_value()


def _prefetch(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    number, address = ir.IntType(32), builder.bitcast(arguments[0], cgutils.voidptr_t)
    shape = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [address, number(0), number(3), number(1)])  # for reading, into the nearest cache, as data
    return context.get_dummy_value()


def signature_of(function: Callable[..., Any]) -> Any:
    *arguments, result = map(numba_type, function.__annotations__.values())
    return result(*arguments)


def define(function: Callable[..., Any], lowering: Callable[..., Any]) -> None:
    """Lets kernels call the function, as its annotations say. `lowering` writes the code of a call."""
    signature = signature_of(function)

    class Typing(templates.ConcreteTemplate):  # type: ignore[misc]
        key, cases = function, (signature,)

    templates.infer_global(function, types.Function(Typing))
    imputils.lower_builtin(function, *signature.args)(lowering)


def _unbox(_: Any, struct: Any, unboxer: Any) -> Any:
    number = unboxer.pyapi.object_getattr_string(struct, "address")
    address = unboxer.pyapi.long_as_voidptr(number)
    unboxer.pyapi.decref(number)
    return NativeValue(unboxer.builder.bitcast(address, _WORD.as_pointer()))


register_model(_StructType)(_PointerModel)
register_model(_ArrayType)(_PointerModel)
templates.infer_getattr(_FieldTyping)
templates.infer_global(operator.getitem)(_ReadTyping)
templates.infer_global(operator.setitem)(_WriteTyping)
define(copy, _copy)
define(prefetch, _prefetch)
imputils.lower_getattr_generic(_StructType)(_get_field)
imputils.lower_setattr_generic(_StructType)(_set_field)
imputils.lower_builtin(operator.getitem, _ArrayType, types.Integer)(_get_item)
imputils.lower_builtin(operator.setitem, _ArrayType, types.Integer, types.Any)(_set_item)
imputils.lower_cast(_StructType, _StructType)(lambda context, builder, given, wanted, pointer: pointer)
typeof_impl.register(Struct)(lambda struct, _: _StructType(type(struct)))
unbox(_StructType)(_unbox)
