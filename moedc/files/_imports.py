"""Import users' Python files, such that worker processes can use what they define."""

import importlib
import importlib.util
import os
import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from moedc._util.checks import suggestion
from moedc._util.exceptions import describe_model_error

_imported: dict[Path, ModuleType] = {}


def import_source(source: str) -> ModuleType:
    """Import a Python file or a module, once."""
    is_file = source.lower().endswith(".py")
    if is_file and not Path(source).is_file():
        raise ValueError(f"{source}: no such file")
    try:
        if is_file:
            return _import_file(Path(source).resolve())
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())
        return importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise ValueError(f"importing {source} raised {describe_model_error(error)}") from error


def names_attribute(text: str) -> bool:
    """Tell whether a text is ``file.py:name``, or ``file.py`` for lack of the name."""
    return re.fullmatch(r"(?i).*\.py(:[^:]*)?", text) is not None


def import_attribute(text: str, kind: str) -> tuple[Any, str]:
    """Return the object that ``file.py:name`` stands for, and that name."""
    source, _, name = text.rpartition(":")
    if text.lower().endswith(".py") or not name:
        raise ValueError(f"name the {kind} in {text}, as in {text.rstrip(':')}:name")
    module = import_source(source)
    if not hasattr(module, name):
        known = [each for each in vars(module) if not each.startswith("_")]
        raise ValueError(f"{source} has no {name!r}.{suggestion(name, known)}")
    return getattr(module, name), name


def ship_by_value() -> None:
    """Send the code of imported files along with each task, for workers on other machines."""
    import cloudpickle

    for module in _imported.values():
        cloudpickle.register_pickle_by_value(module)


def _import_file(path: Path) -> ModuleType:
    if path in _imported:
        return _imported[path]
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # Last, so that a file named random.py hides nothing.
    importlib.invalidate_caches()
    if _imports_by_name(path):
        # Local workers inherit sys.path and import it too, so its globals need not pickle.
        _imported[path] = importlib.import_module(path.stem)
        return _imported[path]

    import cloudpickle

    spec = importlib.util.spec_from_file_location(f"moedc_model_{len(_imported)}", path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path.name} must end in .py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    cloudpickle.register_pickle_by_value(module)
    _imported[path] = module
    return module


def _imports_by_name(path: Path) -> bool:
    if not path.stem.isidentifier() or path.stem == "__main__":
        return False
    spec = importlib.util.find_spec(path.stem)
    return spec is not None and spec.origin is not None and Path(spec.origin).resolve() == path
