"""A hint to the processor that a record, or the start of an array, will be read soon."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic


@intrinsic
def prefetch(context: Any, record: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        place = arguments[0]
        if isinstance(record, types.Array):
            place = context.make_array(record)(context, builder, place).data
        builder.call(hint, [builder.bitcast(place, byte), word(1), word(3), word(1)])

    return types.void(record), emit
