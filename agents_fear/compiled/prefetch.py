"""Hints to the processor that some memory will be needed soon."""

from collections.abc import Callable

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from agents_fear.compiled.records import CACHE_LINE

FOR_WRITING, KEEP_LONG, DATA_CACHE = 1, 3, 1  # LLVM's codes


def _hint(builder: ir.IRBuilder, address: ir.Value, size: int) -> None:
    pointer = ir.IntType(8).as_pointer()
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for offset in range(0, size, CACHE_LINE):
        line = builder.gep(builder.bitcast(address, pointer), [word(offset)])
        builder.call(hint, [line, word(FOR_WRITING), word(KEEP_LONG), word(DATA_CACHE)])


def _for_record(typing_context: object, record: types.Record) -> tuple[object, object]:
    def emit(context: object, builder: ir.IRBuilder, call: object, values: list[ir.Value]) -> None:
        _hint(builder, values[0], record.size)

    return types.void(record), emit


def _for_item(typing_context: object, array: types.Array, index: object) -> tuple[object, object]:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: object, values: list[ir.Value]
    ) -> None:
        first = context.make_array(array)(context, builder, values[0]).data
        _hint(builder, builder.gep(first, [values[1]]), 1)

    return types.void(array, types.int64), emit


prefetch: Callable[[object], None] = intrinsic(_for_record)  # every line of a record
prefetch_item: Callable[[np.ndarray, int], None] = intrinsic(_for_item)  # of a flat array
