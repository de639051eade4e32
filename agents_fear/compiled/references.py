"""Lets kernels pass a named tuple of arrays as one pointer.

Numba would pass each array as seven numbers or more, and so hundreds in every call. Writing those
out, only for LLVM to remove them again, took half the time of compiling.
"""

from collections.abc import Callable
from typing import TypeVar

from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import models
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, register_model

Marked = TypeVar("Marked", bound=type)


def by_reference(named_tuple: Marked) -> Marked:
    """Marks a named tuple of which kernels only read fields, by name."""
    type.__setattr__(named_tuple, "by_reference", True)
    return named_tuple


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: types.BaseNamedTuple) -> None:
        self.target = target
        self.members = dict(zip(target.fields, map(_passed_as, target), strict=True))
        super().__init__(f"reference to {target}")

    @property
    def key(self) -> types.Type:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A short name for it in symbols."""
        return f"{self.target.instance_class.__name__}{self._code}", ()


def _passed_as(kind: types.Type) -> types.Type:
    is_marked = hasattr(getattr(kind, "instance_class", None), "by_reference")
    return Reference(kind) if is_marked else kind


@register_model(Reference)
class _Pointer(models.OpaqueModel):  # type: ignore[misc]
    """To the members, which lie one after another."""


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> types.Type | None:
        return kind.members.get(name)


@lower_getattr_generic(Reference)  # type: ignore[misc]
def _read_member(
    context: BaseContext, builder: IRBuilder, kind: Reference, pointer: Value, name: str
) -> Value:
    members = context.get_value_type(types.Tuple(list(kind.members.values())))
    typed_pointer = builder.bitcast(pointer, members.as_pointer())
    index = list(kind.members).index(name)
    return builder.load(cgutils.gep_inbounds(builder, typed_pointer, 0, index))


def _stored(context: BaseContext, builder: IRBuilder, kind: types.Type, value: Value) -> Value:
    """A marked tuple is put on the stack, and any other value is left as it is."""
    reference = _passed_as(kind)
    if not isinstance(reference, Reference):
        return value
    members = types.Tuple(list(reference.members.values()))
    pointer = cgutils.alloca_once(builder, context.get_value_type(members))
    for index, member in enumerate(kind):
        stored = _stored(context, builder, member, builder.extract_value(value, index))
        builder.store(stored, cgutils.gep_inbounds(builder, pointer, 0, index))
    return builder.bitcast(pointer, cgutils.voidptr_t)


def _refer_to_one(typing_context: object, given: types.Type) -> tuple[object, object]:
    def emit(context: BaseContext, builder: IRBuilder, call: object, values: list[Value]) -> Value:
        return _stored(context, builder, given, values[0])

    return Reference(given)(given), emit


def _refer_to_each(typing_context: object, given: types.BaseTuple) -> tuple[object, object]:
    passed = types.Tuple(list(map(_passed_as, given)))

    def emit(context: BaseContext, builder: IRBuilder, call: object, values: list[Value]) -> Value:
        members = zip(given, cgutils.unpack_tuple(builder, values[0]), strict=True)
        stored = [_stored(context, builder, kind, value) for kind, value in members]
        result = context.make_tuple(builder, passed, stored)
        if context.enable_nrt:
            context.nrt.incref(builder, passed, result)
        return result

    return passed(given), emit


Tuple = TypeVar("Tuple")
# For use in kernels. A reference lasts until the function that made it returns, or makes it again.
reference_to: Callable[[Tuple], Tuple] = intrinsic(_refer_to_one)
with_references: Callable[[Tuple], Tuple] = intrinsic(_refer_to_each)  # a tuple of arguments
