"""Tells a user's own code from that of this package and of other libraries."""

import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType

PACKAGE = Path(__file__).resolve().parents[1]
STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
# An upgrade of these does not make a study another. One of any other installed package does.
DEPENDENCIES = ("agents_fear", "mesa", "networkx", "numba", "numpy", "pandas", "scipy")


def is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "agents_fear"


def is_library_class(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    if module is None or not is_library(module):
        return False
    # A class that a library made for the user is not to be found in that library.
    is_made = not hasattr(module, kind.__qualname__.partition(".")[0])
    has_python_code = any(
        isinstance(each, FunctionType | staticmethod) for each in vars(kind).values()
    )
    return not (is_made and has_python_code)


def is_library(module: ModuleType) -> bool:
    if module.__name__ == "__main__":
        return False
    file = vars(module).get("__file__")
    if file is None:
        package = module.__name__.partition(".")[0]
        return package in sys.stdlib_module_names or package in DEPENDENCIES
    return is_library_file(file)


@cache
def is_library_file(file: str) -> bool:
    if file.startswith("<"):
        return file.startswith("<frozen")
    path = Path(file).resolve()
    is_installed = "site-packages" in path.parts or "dist-packages" in path.parts
    return is_installed or path.is_relative_to(PACKAGE) or path.is_relative_to(STANDARD_LIBRARY)


def library_name(module: str, name: str) -> str:
    """Without the inner modules, which libraries rearrange."""
    package = module.partition(".")[0]
    if package in DEPENDENCIES or package in sys.stdlib_module_names:
        return f"{package}.{name}"
    return f"{package}.{name} {getattr(sys.modules.get(package), '__version__', '')}"
