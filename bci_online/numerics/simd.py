"""SIMD vectors for kernels: four numbers (lanes) that one instruction adds or multiplies.

The compiler vectorises only long loops over neighbouring values. These vectors also serve where
the values lie far apart, such as the same sample of four segments. They work only inside kernels,
on contiguous one-dimensional arrays, and check no bounds.

Each function is a numba intrinsic. It receives the types of its arguments, and returns a signature
and a `build` function that emits the LLVM instructions. A caller leaves out the first parameter.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba.extending
from llvmlite import ir
from numba.core import cgutils

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.extending.intrinsic


class _LanesType(numba.types.Type):  # type: ignore[misc]
    """The numba type of a vector."""


_LANES = _LanesType("Lanes")
numba.extending.register_model(_LanesType)(
    lambda manager, kind: numba.extending.models.PrimitiveModel(manager, kind, _VECTOR)
)


def _join(builder: Any, values: list[Any]) -> Any:
    """Emit the vector that holds these four `values`."""
    vector = _VECTOR(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """Emit the address of `array[index]`. `kind` is the array's numba type."""
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


@_intrinsic
def broadcast(_: Any, value: Any) -> Any:
    """`value` in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _join(builder, [args[0] for _ in range(LANES)])

    return _LANES(numba.float64), build


@_intrinsic
def gather(_: Any, array: Any, starts: Any, offset: Any) -> Any:
    """array[start + offset] for each of a tuple of four `starts`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array_value, starts_value, offset_value = args
        firsts = [builder.extract_value(starts_value, lane) for lane in range(LANES)]
        rows = [_address(context, builder, array, array_value, first) for first in firsts]
        return _join(builder, [builder.load(builder.gep(row, [offset_value])) for row in rows])

    return _LANES(array, starts, numba.intp), build


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 4]."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array_value, index_value = args
        address = _address(context, builder, array, array_value, index_value)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _LANES(array, numba.intp), build


@_intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """array[index : index + 4] = lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array_value, index_value, vector = args
        address = _address(context, builder, array, array_value, index_value)
        builder.store(vector, builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return numba.void(array, numba.intp, _LANES), build


@_intrinsic
def sum_lanes(_: Any, lanes: Any) -> Any:
    """The sum of the four lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b, c, d = (builder.extract_element(args[0], ir.IntType(32)(i)) for i in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return numba.float64(_LANES), build


@_intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction wherever the processor has it."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(fused, args)

    return _LANES(_LANES, _LANES, _LANES), build


def padded(count: int) -> int:
    """The least whole number of vectors that holds `count` values, in values."""
    return -(-count // LANES) * LANES


def _define_operator(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    """Make a Python operator between two vectors emit this LLVM `instruction`."""

    @_intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args)

        return _LANES(_LANES, _LANES), build

    def implementation(a, b):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        if a == b == _LANES:
            return lambda a, b: apply(a, b)
        return None

    numba.extending.overload(operation)(implementation)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
