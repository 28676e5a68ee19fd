"""A few numbers side by side, which the processor works on at once.

numba can't vectorise a loop that filters, searches or looks up, so such loops are written with
these. Operators work lane by lane, as in NumPy, and give the bits that plain arithmetic would.
A comparison gives an integer with a bit for each lane. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy import uint64 as u64

from petersim.kernels.jit import inlined, intrinsic

INT = cgutils.int32_t
# LLVM's instruction for floats, and for integers. Integers are never negative here.
ARITHMETIC = {
    operator.add: ("fadd", "add"),
    operator.sub: ("fsub", "sub"),
    operator.mul: ("fmul", "mul"),
    operator.truediv: ("fdiv", ""),
    operator.and_: ("", "and_"),
    operator.or_: ("", "or_"),
    operator.xor: ("", "xor"),
    operator.lshift: ("", "shl"),
    operator.rshift: ("", "lshr"),
}
COMPARISONS = {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">="}


class Lanes(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"{count} lanes of {dtype}")  # type: ignore[no-untyped-call]


@register_model(Lanes)  # type: ignore[no-untyped-call]
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        vector = ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.count)
        super().__init__(manager, lanes, vector)  # type: ignore[no-untyped-call]


def _address(context: Any, builder: Any, array: Any, value: Any, index: Any, lanes: Lanes) -> Any:
    data = context.make_array(array)(context, builder, value).data
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(lanes).as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    """A number stands for itself in every lane."""
    if isinstance(kind, Lanes):
        return value
    empty = context.get_value_type(lanes)(None)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(INT, lanes.count)(None))


def _compare(builder: Any, lanes: Lanes, sign: str, left: Any, right: Any) -> Any:
    is_float = isinstance(lanes.dtype, types.Float)
    return (builder.fcmp_ordered if is_float else builder.icmp_unsigned)(sign, left, right)


def _define(function: Any, generate: Callable[..., Any], gives: Any = None) -> None:
    """For two operands, of which one may be a number."""

    def lanes_of(*kinds: Any) -> Any:
        return next((kind for kind in kinds if isinstance(kind, Lanes)), None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = lanes_of(*signature.args)
        operands = zip(values, signature.args, strict=True)
        return generate(builder, lanes, *(_spread(context, builder, *o, lanes) for o in operands))

    typing: Any = type_callable
    typing(function)(lambda _: lambda a, b: lanes_of(a, b) and (gives or lanes_of(a, b)))
    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(lower)


def _arithmetic(for_floats: str, for_integers: str) -> Callable[..., Any]:
    return lambda builder, lanes, *operands: getattr(
        builder, for_floats if isinstance(lanes.dtype, types.Float) else for_integers
    )(*operands)


def _mask(sign: str) -> Callable[..., Any]:
    return lambda builder, lanes, *operands: builder.zext(
        builder.bitcast(_compare(builder, lanes, sign, *operands), ir.IntType(lanes.count)),
        ir.IntType(64),
    )


def _first_if(sign: str) -> Callable[..., Any]:
    return lambda builder, lanes, *both: builder.select(
        _compare(builder, lanes, sign, *both), *both
    )


for _operator, _instructions in ARITHMETIC.items():
    _define(_operator, _arithmetic(*_instructions))
for _operator, _sign in COMPARISONS.items():
    _define(_operator, _mask(_sign), types.uint64)
_define(min, _first_if("<"))
_define(max, _first_if(">"))


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, start: Any, count: Any) -> Any:
    """`array.flat[start : start + count]`, of a contiguous array. The count is a constant."""
    lanes = Lanes(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values[:2], lanes), align=1)

    return lanes(array, numba.int64, count), generate


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2], lanes), align=1)

    return numba.void(array, numba.int64, lanes), generate


@intrinsic
def pack(_: Any, array: Any, start: Any, lanes: Any, mask: Any) -> Any:
    """Store the lanes that the mask names, side by side. The rest of the room gets rubbish."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, at, vector, bits = values
        if "+avx512f" in context.codegen().magic_tuple()[2]:
            count = 512 // lanes.dtype.bitwidth
            part, flags = Lanes(lanes.dtype, count), ir.VectorType(ir.IntType(1), count)
            whole = context.get_value_type(part)
            name = f"llvm.x86.avx512.mask.compress.v{count}{whole.element.intrinsic_name}"
            kind = ir.FunctionType(whole, [whole, whole, flags])
            compress = cgutils.get_or_insert_function(builder.module, kind, name)
        else:
            count, part = 1, Lanes(lanes.dtype, 1)
        for first in range(0, lanes.count, count):
            places = ir.VectorType(INT, count)(list(range(first, first + count)))
            some = builder.shuffle_vector(vector, vector, places)
            kept = builder.trunc(builder.lshr(bits, bits.type(first)), ir.IntType(count))
            if count > 1:
                some = builder.call(compress, [some, some, builder.bitcast(kept, flags)])
            builder.store(some, _address(context, builder, array, target, at, part), align=1)
            at = builder.add(at, builder.ctpop(builder.zext(kept, at.type)))

    return numba.void(array, numba.int64, lanes, numba.uint64), generate


@intrinsic
def take(_: Any, array: Any, indices: Any) -> Any:
    lanes = Lanes(array.dtype, indices.count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        taken = context.get_value_type(lanes)(None)
        for lane in map(INT, range(lanes.count)):
            index = builder.zext(builder.extract_element(values[1], lane), ir.IntType(64))
            taken = builder.insert_element(taken, builder.load(builder.gep(data, [index])), lane)
        return taken

    return lanes(array, indices), generate


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    return lanes.dtype(lanes, numba.int64), lambda _, builder, __, values: builder.extract_element(
        *values
    )


@intrinsic
def view(_: Any, lanes: Any, kind: Any) -> Any:
    """The same bits, as numbers of another kind."""
    seen = Lanes(kind.instance_type, lanes.count)
    return seen(lanes, kind), lambda context, builder, _, values: builder.bitcast(
        values[0], context.get_value_type(seen)
    )


@intrinsic
def floats(_: Any, integers: Any) -> Any:
    """Of signed integers."""
    lanes = Lanes(numba.float64, integers.count)
    return lanes(integers), lambda context, builder, _, values: builder.sitofp(
        values[0], context.get_value_type(lanes)
    )


@intrinsic
def count_bits(_: Any, mask: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, values: builder.ctpop(*values)


@inlined
def low_bits(count: int) -> u64:
    """The mask of the first lanes: fewer than 64."""
    return (u64(1) << u64(count)) - u64(1)


@inlined
def list_bits(found: Any, at: int, mask: u64, first: int) -> int:
    """Write `first + lane` for each bit from `found[at]` on, and return where that ends.

    Four are written whether they are there or not, which is quicker than a wrong guess.
    """
    end = at + count_bits(mask)
    while True:
        for i in range(4):
            found[u64(at + i)] = first + numba.int64(trailing_zeros(mask))  # type: ignore[call-arg]
            mask &= mask - u64(1)
        if not mask:
            return end
        at += 4
