"""The tests that cannot apply on another platform, by name and with their reasons."""

import fnmatch
import os
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
# Set by cross.py, whose Pythons have only some of the libraries that the tests use.
EMULATED = os.environ.get("MOEDC_EMULATED", "")

# Patterns of "module::test". A module alone is not even imported.
ON_WINDOWS = {}
UNDER_WINE = {
    "Wine 8 cannot load libraries that are written in Rust": [
        "integrations/test_gest.py",
        "model/test_other_rows.py",
    ],
}
SKIPPED = (ON_WINDOWS if os.name == "nt" else {}) | (UNDER_WINE if EMULATED == "windows" else {})


def reason_for(name):
    found = (why for why, names in SKIPPED.items() for each in names if fnmatch.fnmatch(name, each))
    return next(found, None)


class Skipped(pytest.Module):
    def collect(self):
        pytest.skip(reason_for(self.path.relative_to(TESTS).as_posix()))


def module(path, parent):
    if reason_for(path.relative_to(TESTS).as_posix()):
        return Skipped.from_parent(parent, path=path)
    return None


def mark(items):
    for item in items if SKIPPED else ():
        if why := reason_for(f"{item.path.relative_to(TESTS).as_posix()}::{item.originalname}"):
            item.add_marker(pytest.mark.skip(why))
