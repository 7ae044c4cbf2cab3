"""A program written against a release keeps working: its names, arguments and flags stay."""

import json
from pathlib import Path

import interface
import pytest

RELEASES = sorted((Path(__file__).parents[1] / "data" / "releases").glob("*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# Defaults that changed on purpose. A call that relies on one still works.
REPLACED = {("algorithm", "'adaptive-mode'"): "'auto'"}


def broken_calls(old, new):
    """Say which calls that fitted the old parameters do not fit the new ones."""
    faults = []
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            if kind not in [other for _, other, _ in new]:
                faults.append(f"no longer takes *{name}")
        elif name not in places:
            faults.append(f"lost {name}")
        elif kind in POSITIONAL and places[name][:2] not in [(place, kind), (place, POSITIONAL[1])]:
            faults.append(f"moved {name}")
        elif default is not None and REPLACED.get((name, default), default) != places[name][2]:
            faults.append(f"changed the default of {name}")
    known = [name for name, _, _ in old]
    for name, kind, default in new:
        if name not in known and default is None and not kind.startswith("VAR_"):
            faults.append(f"now requires {name}")
    return faults


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names_take_the_released_arguments(release):
    present, faults = interface.names(recording=False), []
    for name, old in json.loads(release.read_text())["names"].items():
        if name not in present:
            faults.append(f"{name} is gone")
        elif old is not None:
            faults += [f"{name} {fault}" for fault in broken_calls(old, present[name] or [])]
    assert not faults


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_commands_take_the_released_flags(release):
    released, present = json.loads(release.read_text())["commands"], interface.commands()
    for flag, old in released.items():
        new = present[flag]
        assert new["default"] == old["default"], flag
        assert new["nargs"] == old["nargs"] or (old["nargs"], new["nargs"]) == (None, "?"), flag
        assert old["required"] or not new["required"], flag
        assert new["choices"] is None or set(old["choices"]) <= set(new["choices"]), flag
    old_commands = {flag.split()[1] for flag in released}
    added = [flag for flag in present if flag not in released and flag.split()[1] in old_commands]
    assert not [flag for flag in added if present[flag]["required"]]


A, B = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]


@pytest.mark.parametrize(
    ("new", "faults"),
    [
        ([A, B, ["c", "KEYWORD_ONLY", "None"]], []),
        ([A, ["c", *B[1:]]], ["lost b"]),
        ([B, A], ["moved a", "moved b"]),
        ([A, ["b", "KEYWORD_ONLY", "1"]], ["moved b"]),
        ([A, [*B[:2], "2"]], ["changed the default of b"]),
        ([A, B, ["c", "KEYWORD_ONLY", None]], ["now requires c"]),
    ],
)
def test_the_guard_sees_each_kind_of_break(new, faults):
    assert broken_calls([A, B], new) == faults


def test_a_release_is_recorded():
    assert "moedc.minimize" in json.loads(RELEASES[0].read_text())["names"]
