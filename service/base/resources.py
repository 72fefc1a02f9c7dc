"""Where the shipped files are: data inside the package in a wheel, and beside it in a checkout."""

import pkgutil
from importlib import import_module
from pathlib import Path
from types import ModuleType

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

CONFIG = _ROOT / "config"
MIGRATIONS = _ROOT / "migrations"


def modules_in(package: ModuleType) -> list[ModuleType]:
    """Every module of a package, by name, so that adding a file to it needs no list."""
    found = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    return [import_module(module.name) for module in found]
