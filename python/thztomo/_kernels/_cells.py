"""Four rows of four complex cells, each row as one vector. Numba does not vectorise so short a loop itself.

The cells lie from `at` in a C-contiguous array of real numbers, in rows `row_size` apart. Nothing is checked.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

TAPS = 4
NUMBERS = 2 * TAPS  # in a row


def _vector(builder: Any, numbers: list[Any]) -> Any:
    """Of these, over and over."""
    vector = ir.Constant(ir.VectorType(numbers[0].type, NUMBERS), None)
    for lane in range(NUMBERS):
        vector = builder.insert_element(vector, numbers[lane % len(numbers)], ir.IntType(32)(lane))
    return vector


def _by_column(builder: Any, weights: Any) -> Any:
    return _vector(builder, [builder.extract_value(weights, lane // 2) for lane in range(NUMBERS)])


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[tuple[Any, Any]]:
    """A pointer to each, and its weight."""
    grid, at, row_size, by_row = arguments[:4]
    first = context.make_array(signature.args[0])(context, builder, grid).data
    for tap in range(TAPS):
        weight = _vector(builder, [builder.extract_value(by_row, tap)])
        cells = builder.gep(first, [builder.add(at, builder.mul(row_size, row_size.type(tap)))])
        yield builder.bitcast(cells, weight.type.as_pointer()), weight


def _plus_product(builder: Any, total: Any, a: Any, b: Any) -> Any:
    return builder.fadd(total, builder.fmul(a, b, flags=["contract"]), flags=["contract"])


@intrinsic
def sum_cells(_: Any, grid: Any, at: Any, row_size: Any, by_row: Any, by_column: Any) -> Any:
    """The real and the imaginary part of their weighted sum."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        by_column = _by_column(builder, arguments[4])
        total = ir.Constant(by_column.type, None)
        for cells, weight in _rows(context, builder, signature, arguments):
            total = _plus_product(builder, total, builder.load(cells, align=1), weight)
        total = builder.fmul(total, by_column)
        for half in TAPS, TAPS // 2:
            lanes = ir.Constant(
                ir.VectorType(ir.IntType(32), NUMBERS), [lane ^ half for lane in range(NUMBERS)]
            )
            total = builder.fadd(total, builder.shuffle_vector(total, total, lanes))
        parts = [builder.extract_element(total, ir.IntType(32)(part)) for part in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    taps = types.UniTuple(grid.dtype, TAPS)
    return types.UniTuple(grid.dtype, 2)(grid, types.intp, types.intp, taps, taps), generate


@intrinsic
def add_to_cells(_: Any, grid: Any, at: Any, row_size: Any, by_row: Any, by_column: Any, parts: Any) -> Any:
    """The transpose of `sum_cells`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = _vector(builder, [builder.extract_value(arguments[5], part) for part in (0, 1)])
        value = builder.fmul(value, _by_column(builder, arguments[4]))
        for cells, weight in _rows(context, builder, signature, arguments):
            builder.store(_plus_product(builder, builder.load(cells, align=1), value, weight), cells, align=1)
        return context.get_dummy_value()

    taps = types.UniTuple(grid.dtype, TAPS)
    return types.void(grid, types.intp, types.intp, taps, taps, types.UniTuple(grid.dtype, 2)), generate
