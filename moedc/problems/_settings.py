"""The settings that may follow a built-in name, as in ``wfg4:n_obj=5,n_var=24``."""

import re

from moedc._util.checks import check_choice

SETTINGS = ("n_obj", "n_var", "shifted", "mirrored")


def read_settings(text: str) -> dict[str, int]:
    """Return the settings after the name in `text`, which commas or colons separate."""
    settings: dict[str, int] = {}
    _, colon, listed = text.partition(":")
    for item in re.split("[,:]", listed) if colon else ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise ValueError(
                "a problem's settings must be written as name=value, such as n_obj=5 or "
                f"shifted=0; got {item!r} in {text!r}"
            )
        key = check_choice("problem setting", key, SETTINGS)
        if key in settings:
            raise ValueError(f"the setting {key} is given twice in {text!r}")
        if not re.fullmatch("[0-9]{1,18}", value):
            kind = "a whole number" if key.startswith("n_") else "a seed, such as 0"
            raise ValueError(f"{key} must be {kind}, got {value!r} in {text!r}")
        settings[key] = int(value)
    return settings
