"""Strings such as ``idmea:pop_size=12``. Settings that are accepted must be storable, and run."""

import functools
import json
from collections.abc import Iterator
from pathlib import Path

import moedc
from moedc.algorithms.registry import (
    algorithm_name,
    algorithm_names,
    algorithm_settings,
    build_algorithm,
    get_algorithm,
)
from targets import refusals

SETTINGS = {name: algorithm_settings(get_algorithm(name)) for name in algorithm_names()}
WORDS = [
    *SETTINGS,
    *sorted({f",{key}=" for settings in SETTINGS.values() for key in settings}),
    *("none", "true", "1e308", "1e999", "1e-320", "9" * 20, "1j", "(0,1)", "[[", "{}"),
    *moedc.components.__all__,
    *("b''", "...", "'\\ud800'"),
]


LONG_VALUES = ("9" * 400, "0x" + "f" * 4000, "-" * 9000 + "1", "(" * 500, "1+" * 4000 + "1")


def seeds() -> Iterator[bytes]:
    """Yield each algorithm with each of its settings."""
    for value in LONG_VALUES:
        yield from (f"mode:{key}={value}".encode() for key in ("pop_size", "F", "repair"))
    for name, settings in SETTINGS.items():
        yield name.encode()
        for key, value in settings.items():
            if key != "pop_size":
                yield f"{name}:pop_size=12,{key}={value}".encode()


def check(data: bytes, folder: Path) -> None:
    """Parse the bytes as they would come from a command line."""
    algorithm = None
    with refusals():
        algorithm = get_algorithm(data.decode(errors="surrogateescape"))
    if algorithm is not None:
        stored = json.loads(json.dumps(algorithm_settings(algorithm), allow_nan=False))
        assert build_algorithm(algorithm_name(algorithm), stored) == algorithm
        if algorithm.pop_size <= 20:
            _run(algorithm)


@functools.lru_cache(10_000)
def _run(algorithm: moedc.Algorithm) -> None:
    with refusals():
        moedc.minimize(
            lambda x: (x[0], 1 - x[0] + x[1]),
            [(0, 1)] * 2,
            algorithm=algorithm,
            max_evals=50,
            seed=1,
        )
