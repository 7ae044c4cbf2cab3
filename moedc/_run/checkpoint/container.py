"""The checkpoint file: a zip of NumPy arrays and one JSON document that refers to them."""

import json
import os
import zlib
from typing import Any

import numpy as np

from moedc._run.checkpoint.migrations import VERSION
from moedc._util.atomic import replacing
from moedc.errors import CheckpointError

FORMAT = "moedc-checkpoint"
DOCUMENT = "state.json"
ARRAY = "$array"
# Compiled code trusts these parts and the arrays. The others are checked as arguments are.
TRUSTED = ("table", "engine", "history", "reports_archive", "seconds", "movement")


def write_state(path: str | os.PathLike[str], state: dict[str, Any]) -> int:
    """Replace `path` by a file of nested dicts, lists, JSON values and arrays; return its mark."""
    import zipfile

    arrays: list[Any] = []

    def refer(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise TypeError(f"a checkpoint holds only arrays and JSON values, got {value!r:.80}")
        arrays.append(value)
        return {ARRAY: f"{len(arrays) - 1}.npy"}

    header = {"format": FORMAT, "version": VERSION, **state}
    texts = {key: json.dumps(part, default=refer) for key, part in header.items()}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as bundle:
        # A bare ZipInfo has a fixed date, so equal states make equal files.
        for number, array in enumerate(arrays):
            large = array.nbytes > 2**30
            with bundle.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=large) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
        texts.setdefault("checksums", json.dumps(_checksums(texts, bundle)))
        members = ", ".join(f"{json.dumps(key)}: {text}" for key, text in texts.items())
        bundle.writestr(zipfile.ZipInfo(DOCUMENT), f"{{{members}}}")
    return mark_of(json.loads(texts["checksums"]))


def mark_of(checksums: dict[str, int]) -> int:
    """Return the number by which a journal knows its checkpoint."""
    return sum(checksums.values()) % 2**32


def is_checkpoint(path: str | os.PathLike[str]) -> bool:
    """Tell a checkpoint from other files, and from other zips such as workbooks."""
    import zipfile

    if not os.path.isfile(path):  # Looking into a pipe would use it up.
        return False
    try:
        with zipfile.ZipFile(path) as bundle:
            return DOCUMENT in bundle.namelist()
    except Exception:  # Its reader will say what is wrong with it.
        return False


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return what `write_state` stored."""
    import zipfile

    with open(path, "rb") as file:
        if file.read(2) != b"PK":
            cause = "is not a moedc checkpoint" if file.tell() > 1 else "is empty or truncated"
            raise CheckpointError(f"{os.fspath(path)} {cause}")
        try:
            with zipfile.ZipFile(file) as bundle:
                return _read_bundle(bundle, os.fspath(path))
        except CheckpointError:
            raise
        except Exception as error:  # Damage can surface as almost any error of the readers.
            raise CheckpointError(
                f"checkpoint {os.fspath(path)} is truncated or damaged: {error}"
            ) from error


def _read_bundle(bundle: Any, name: str) -> dict[str, Any]:
    text = bundle.read(DOCUMENT) if DOCUMENT in bundle.namelist() else "{}"
    header = json.loads(text)
    if header.get("format") != FORMAT:
        raise CheckpointError(f"{name} is not a moedc checkpoint")
    if header["version"] > VERSION:
        raise CheckpointError(
            f"checkpoint {name} has the newer format version {header['version']}, and this "
            f"moedc reads up to {VERSION}; upgrade moedc"
        )
    if damaged := bundle.testzip():
        raise ValueError(f"{damaged} fails its checksum")
    texts = {key: json.dumps(header[key]) for key in TRUSTED if key in header}
    for part, checksum in _checksums(texts, bundle).items():
        if header.get("checksums", {}).get(part, checksum) != checksum:
            raise CheckpointError(f"checkpoint {name} is damaged: {part!r} has been edited")

    def resolve(value: dict[str, Any]) -> Any:
        if value.keys() != {ARRAY}:
            return value
        with bundle.open(value[ARRAY]) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
        return array.astype(array.dtype.newbyteorder("="), copy=False)

    return json.loads(text, object_hook=resolve)


def _checksums(texts: dict[str, str], bundle: Any) -> dict[str, int]:
    """Return checksums that, unlike the zip's own, are not renewed when the file is edited."""
    parts = {key: texts[key] for key in TRUSTED if key in texts}
    arrays = sorted((m.filename, m.CRC) for m in bundle.infolist() if m.filename != DOCUMENT)
    parts["arrays"] = json.dumps(arrays)
    return {key: zlib.crc32(text.encode()) for key, text in parts.items()}
