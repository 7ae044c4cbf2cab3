"""Read all the results from the JSON object that a program prints last."""

import json
import math
from collections.abc import Sequence
from typing import Any

from moedc._external.numbers import as_json
from moedc._util.checks import suggestion
from moedc._util.text import decode
from moedc.tables._names import match_names

MAX_LINE_BYTES = 500_000


def read_last_line(
    output: bytes, names: Sequence[str], limited: Sequence[str] = ()
) -> tuple[dict[str, object], dict[str, str]]:
    """Return the object with the results under their `names`, and the fault of any that is bad.

    One that is only `limited` may be a list of numbers.
    """
    last = output[-4 * MAX_LINE_BYTES :].rstrip().replace(b"\r", b"\n").rpartition(b"\n")[2]
    if not last:
        raise ValueError("printed nothing")
    if len(last) > MAX_LINE_BYTES:
        raise ValueError(f"printed a last line over the limit of {MAX_LINE_BYTES // 1000} kB")
    try:
        # Whole numbers are read as floats, which never overflow.
        answer = json.loads(as_json(decode(last, "", words=names)[0]), parse_int=float)
    except (ValueError, RecursionError):
        answer = None
    if not isinstance(answer, dict):
        shown = last.decode(errors="replace")[-200:]
        raise ValueError(
            f"must print a JSON object on its last line, but printed {shown!r}; to read another "
            "form, say in its results where each one is"
        )
    results: dict[str, Any] = {}
    keys, faults = list(answer), {}
    for name, found in zip(names, match_names(names, keys), strict=True):
        value = answer.pop(keys[found[0]]) if len(found) == 1 else None
        results[name] = value if isinstance(value, float) else math.nan
        if name in limited and _is_array(value):
            results[name] = value
        elif len(found) != 1:
            others = [key for key in keys if key not in names]
            faults[name] = f"printed no {name!r}.{suggestion(name, others)}".rstrip(".")
        elif not math.isfinite(results[name]):
            faults[name] = f"gave {name} = {json.dumps(value):.60}, not a finite number"
    return answer | results, faults


def _is_array(value: Any) -> bool:
    items = value if isinstance(value, list) else ()
    return bool(items) and all(isinstance(item, float) and not math.isnan(item) for item in items)
