"""How primitives are compiled.

Signatures are explicit: importing a module compiles all of it, once. Kernels use Python's `sum`
and `max`: an array's methods would have numba import SciPy whenever it loads them.
"""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numba.extending
from llvmlite import ir
from numba.core import cgutils
from numba.core.runtime import rtsys
from numba.core.typeinfer import register_dispatcher

ROOT = Path(__file__).parents[1]
IMPORT = re.compile(rb"^from petersim\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
IDS = "Array(i4, 1, 'C', readonly=True)"
VALUES = "Array(f8, 1, 'C', readonly=True)"


def compiled(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    def compile_function(function: Callable[..., Any]) -> Any:
        # numba names its cache after the function, and itself watches only the function's own file.
        file = Path(function.__code__.co_filename)
        function.__qualname__ = f"{_digest(file)}.{function.__qualname__}"
        try:
            return _cached(function, signature)
        except (RuntimeError, OSError):  # no folder to cache in, or no room there
            return numba.njit(signature, error_model="numpy")(function)

    return compile_function


def _cached(function: Callable[..., Any], signature: Any) -> Any:
    """Before numba reads its cache it imports all that it can compile, SciPy's algebra included.
    That takes longer than loading every kernel, which need only its runtime."""
    kernel: Any = numba.njit(cache=True, error_model="numpy")(function)
    with suppress(AttributeError):  # a later numba may be built otherwise
        rtsys.initialize(kernel.targetctx)
        kernel._cache.load_overload = kernel._cache._load_overload
    with register_dispatcher(kernel):  # so that it may call itself
        kernel.compile(signature)
    kernel.disable_compile()
    return kernel


@cache
def _digest(file: Path) -> str:
    """Of a module, and of all that it imports from this package."""
    source = file.read_bytes() if file.is_file() else b""
    digest = hashlib.sha256(source)
    for module, names in IMPORT.findall(source):
        path = ROOT.joinpath(*module.decode().split("."))
        parts = [path / name for name in re.findall(r"\w+", names.decode())]
        for imported in parts if path.is_dir() else [path]:
            digest.update(_digest(imported.with_suffix(".py")).encode())
    return digest.hexdigest()[:8]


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
