"""A hint to the processor that a record, or the start of an array, will be read soon."""

from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

FOR_WRITING, KEEP_LONG, DATA_CACHE = 1, 3, 1  # LLVM's codes


def _emit(
    context: BaseContext, builder: ir.IRBuilder, call: types.Type, arguments: list[ir.Value]
) -> None:
    pointer = ir.IntType(8).as_pointer()
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    address = arguments[0]
    if isinstance(call.args[0], types.Array):
        address = context.make_array(call.args[0])(context, builder, address).data
    codes = [word(FOR_WRITING), word(KEEP_LONG), word(DATA_CACHE)]
    builder.call(hint, [builder.bitcast(address, pointer), *codes])


def _typed(context: object, record: types.Type) -> tuple[object, object]:
    return types.void(record), _emit


prefetch: Callable[[object], None] = intrinsic(_typed)
