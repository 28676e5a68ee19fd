"""How primitives are compiled.

numba's cache misses a change to a callee in another file, so each module of primitives keeps its
callees with it; after a change here or in lanes.py, touch the modules that use it. Signatures are
explicit: importing a module compiles all of it, once.
"""

from collections.abc import Callable
from typing import Any

import numba
import numba.extending
from llvmlite import ir
from numba.core import cgutils

IDS = "Array(i4, 1, 'C', readonly=True)"
VALUES = "Array(f8, 1, 'C', readonly=True)"


def compiled(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    def compile_function(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(signature, cache=True, error_model="numpy")(function)
        except (RuntimeError, OSError):  # no folder to cache in, or no room there
            return numba.njit(signature, error_model="numpy")(function)

    return compile_function


inlined: Any = numba.njit(inline="always")
intrinsic: Any = numba.extending.intrinsic


def call(builder: Any, name: str, gives: Any, *arguments: Any) -> Any:
    """One of LLVM's own functions."""
    kind = ir.FunctionType(gives, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Sends for an element of a contiguous array. Only a hint, so it may point past the end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, arguments[1:]), cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *map(cgutils.int32_t, (1, 3, 1)))

    return numba.void(array, numba.int64), generate
