"""What a function's code does and which names it reads, whatever its layout in the file."""

import dis
from bisect import bisect_left
from itertools import pairwise
from types import CodeType

from agents_fear.strategies.base import codes

# Python emits these, or not, according to line breaks and to where a module was imported.
WITHOUT_EFFECT = ("NOP", "EXTENDED_ARG", "PUSH_NULL")
SAME_AS = {"LOAD_METHOD": "LOAD_ATTR"}
# A name on which only these are called collects a run's output, and does not steer the run.
COLLECTING = ("append", "appendleft", "extend", "add")


def operations(code: CodeType) -> list[tuple[str, object]]:
    """Each operation with its argument, without line numbers, file names or docstrings."""
    steps = _steps(code)
    offsets = [step.offset for step in steps]
    found: list[tuple[str, object]] = [
        ("arguments", (code.co_argcount, code.co_kwonlyargcount, code.co_varnames))
    ]
    for step in steps:
        is_jump = step.opcode in dis.hasjrel
        argument = bisect_left(offsets, step.argval) if is_jump else step.argval
        if step.opname == "KW_NAMES" and step.arg is not None:
            argument = code.co_consts[step.arg]
        found.append((SAME_AS.get(step.opname, step.opname), argument))
    for handler in getattr(dis.Bytecode(code), "exception_entries", ()):
        places = (handler.start, handler.end, handler.target)
        found.append(("except", [bisect_left(offsets, place) for place in places]))
    return found


def variables(code: CodeType) -> dict[str, bool]:
    """The global and enclosing variables that it uses, and for each, whether it only collects."""
    only_collects: dict[str, bool] = {}
    for each in codes(code):
        for step, following in pairwise(_steps(each)):
            is_global = step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
            is_enclosing = step.opname == "LOAD_DEREF" and step.argval in code.co_freevars
            if is_global or is_enclosing:
                is_attribute = following.opname in ("LOAD_ATTR", "LOAD_METHOD")
                collects = is_attribute and following.argval in COLLECTING
                only_collects[step.argval] = collects and only_collects.get(step.argval, True)
    return only_collects


def names_spelt(code: CodeType) -> list[str]:
    """Every name in the code, among which are those that it takes from a module."""
    return sorted({name for each in codes(code) for name in each.co_names})


def modules_imported(code: CodeType) -> list[str]:
    steps = (step for each in codes(code) for step in _steps(each))
    return sorted({step.argval for step in steps if step.opname == "IMPORT_NAME" and step.argval})


def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname not in WITHOUT_EFFECT]
