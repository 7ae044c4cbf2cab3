"""Multi-objective optimisation on compiled kernels."""

import importlib
from typing import TYPE_CHECKING, Any

try:
    importlib.import_module("moedc._core.base.population")
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("moedc."):
        raise
    raise ImportError(
        "moedc's compiled kernels are not built. In this checkout, run `make build`; or run "
        "`pip install .` and import moedc from another folder."
    ) from error

if TYPE_CHECKING:
    from moedc import components as components
    from moedc import files as files
    from moedc import indicators as indicators
    from moedc import integrations as integrations
    from moedc import operators as operators
    from moedc import plot as plot
    from moedc import studies as studies
    from moedc._public import *  # noqa: F403

__version__ = "0.2.0"

_MODULES = (
    "algorithms",
    "components",
    "errors",
    "files",
    "indicators",
    "integrations",
    "operators",
    "plot",
    "problems",
    "studies",
    "tables",
)


if not TYPE_CHECKING:  # A type checker would take any misspelt name for an attribute.

    def __getattr__(name: str) -> Any:
        # Loading on first use keeps `import moedc` and `moedc --help` quick.
        if name in _MODULES:
            return importlib.import_module(f"moedc.{name}")
        if name == "__all__" or not name.startswith("_"):
            public = importlib.import_module("moedc._public")
            globals().update({key: getattr(public, key) for key in (*public.__all__, "__all__")})
            if name in globals():
                return globals()[name]
        raise AttributeError(f"module 'moedc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*importlib.import_module("moedc._public").__all__, *_MODULES, "__version__"})
