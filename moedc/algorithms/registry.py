"""Algorithms by name, and their settings as text or JSON."""

import ast
import dataclasses
import functools
import re
from collections.abc import Mapping
from typing import Any

from moedc._util.checks import check_choice, simplify
from moedc._util.text import split_outside_brackets
from moedc.algorithms._components.base import Component, stored
from moedc.algorithms._components.fields import slots_of
from moedc.algorithms.adaptive import AdaptiveMODE
from moedc.algorithms.age_moea import AGEMOEA
from moedc.algorithms.auto import Auto
from moedc.algorithms.base import Algorithm
from moedc.algorithms.bayes import Bayes
from moedc.algorithms.ep_mode import EPMODE
from moedc.algorithms.evolution import Evolution
from moedc.algorithms.gde3 import GDE3
from moedc.algorithms.ibea import IBEA
from moedc.algorithms.idmea import DMEA, IDMEA
from moedc.algorithms.mode import MODE, MODERMO
from moedc.algorithms.moead import MOEAD
from moedc.algorithms.moead_cma import MOEADCMA
from moedc.algorithms.moead_de import MOEADDE
from moedc.algorithms.moead_du import MOEADDU
from moedc.algorithms.moead_mode import MOEADMODE
from moedc.algorithms.nsga2 import NSGA2
from moedc.algorithms.nsga2_de import NSGA2DE
from moedc.algorithms.nsga3 import NSGA3
from moedc.algorithms.random_search import RandomSearch
from moedc.algorithms.rvea import RVEA
from moedc.algorithms.sms_emoa import SMSEMOA
from moedc.algorithms.spea2 import SPEA2

DEFAULT_ALGORITHM = "auto"

# Users may have had these names first, so they can take them back. Files say "moedc.nsga3".
_LATER: dict[str, type[Algorithm]] = {
    "nsga3": NSGA3,
    "rvea": RVEA,
    "sms-emoa": SMSEMOA,
    "ibea": IBEA,
    "gde3": GDE3,
    "age-moea": AGEMOEA,
    "random": RandomSearch,
    "evolution": Evolution,
}
_OURS = "moedc."
_CLASSES: dict[str, type[Algorithm]] = {
    "auto": Auto,
    "adaptive-mode": AdaptiveMODE,
    "bayes": Bayes,
    "moead-mode": MOEADMODE,
    "idmea": IDMEA,
    "ep-mode": EPMODE,
    "dmea": DMEA,
    "moead": MOEAD,
    "moead-de": MOEADDE,
    "moead-du": MOEADDU,
    "moead-cma": MOEADCMA,
    "nsga2": NSGA2,
    "nsga2-de": NSGA2DE,
    "spea2": SPEA2,
    "mode": MODE,
    "mode-rmo": MODERMO,
    **_LATER,
}
_WORDS = {"true": True, "false": False, "none": None}


def register_algorithm(name: str, cls: type[Algorithm]) -> None:
    """Give an algorithm a name, for the command line, checkpoints and studies.

    Parameters
    ----------
    name : str
        Letters, digits, hyphens and underscores. Look-ups ignore case and punctuation.
    cls : type
        A subclass of `Algorithm`. Registering it again, as a notebook does, replaces it. It
        also replaces the built-in nsga3, rvea, sms-emoa, ibea, gde3, age-moea, random or evolution,
        which is then ``"moedc.nsga3"`` and so on.

    Examples
    --------
    >>> import dataclasses, moedc
    >>> @dataclasses.dataclass(frozen=True)
    ... class SmallNSGA2(moedc.NSGA2):
    ...     pop_size: int = 20
    >>> moedc.register_algorithm("small-nsga2", SmallNSGA2)
    >>> moedc.minimize(moedc.get_problem("bnh"), algorithm="small-nsga2", max_gens=1).n_evals
    40
    """
    if not (isinstance(cls, type) and issubclass(cls, Algorithm)):
        raise ValueError(f"cls must be a subclass of moedc.Algorithm, got {cls!r}")
    if not (isinstance(name, str) and re.fullmatch(r"[^\W_][\w-]*", name)):
        raise ValueError(f"name must be letters, digits, hyphens and underscores, got {name!r}")
    for taken, owner in list(_CLASSES.items()):
        if _key(taken) == _key(name) and owner is not cls:
            is_held = owner.__module__.startswith(_OURS) or owner.__name__ != cls.__name__
            if is_held and _LATER.get(taken) is not owner:
                raise ValueError(f"the name {name!r} already belongs to {owner.__name__}")
            del _CLASSES[taken]
    _CLASSES[name] = cls


def algorithm_names() -> list[str]:
    """Return the names of the built-in and the registered algorithms.

    Examples
    --------
    >>> import moedc
    >>> "idmea" in moedc.algorithms.algorithm_names()
    True
    """
    return list(_CLASSES)


def get_algorithm(algorithm: str | Algorithm) -> Algorithm:
    """Return the settings object for a name.

    Parameters
    ----------
    algorithm : str or Algorithm
        A name, which settings may follow: ``"idmea:pop_size=12,rays=parallel"``. A settings
        object is returned as it is.

    Returns
    -------
    Algorithm

    Examples
    --------
    >>> import moedc
    >>> moedc.algorithms.get_algorithm("IDMEA:pop_size=12") == moedc.IDMEA(pop_size=12)
    True
    """
    if isinstance(algorithm, Algorithm):
        return algorithm
    if not isinstance(algorithm, str):
        hint = f"; write {algorithm.__name__}()" if isinstance(algorithm, type) else ""
        raise ValueError(f"algorithm must be a name or a settings object, got {algorithm!r}{hint}")
    return _parsed(algorithm, tuple(_CLASSES.items()))


@functools.lru_cache(maxsize=64)
def _parsed(algorithm: str, registered: object) -> Algorithm:
    """Read a string once, for as long as the same classes are `registered`."""
    name, _, text = algorithm.partition(":")
    settings = {}
    for item in split_outside_brackets(text, ",:") if text.strip() else ():
        key, equals, value = item.partition("=")
        if not equals:
            raise ValueError(f"settings must be written as name=value, got {item!r}")
        if key.strip() in settings:
            raise ValueError(f"the setting {key.strip()} is given twice in {algorithm!r}")
        settings[key.strip()] = _literal(value.strip())
    return build_algorithm(name, settings)


def build_algorithm(name: str, settings: Mapping[str, Any]) -> Algorithm:
    """Return the named algorithm with the given settings."""
    classes = _LATER if name.startswith(_OURS) else _CLASSES
    name, known = name.removeprefix(_OURS), {_key(known): known for known in classes}
    # A user's "nsga-iii" is not the same name as their "nsga3", so only ours has both spellings.
    other = _key(name).replace("nsga2i", "nsga3")
    name = known.get(_key(name)) or known.get(other) or check_choice("algorithm", name, classes)
    fields = [field.name for field in dataclasses.fields(classes[name]) if field.init]
    return classes[name](
        **{
            key if key in fields else check_choice(f"{name} setting", key, fields): value
            for key, value in settings.items()
        }
    )


def stored_name(algorithm: Algorithm) -> str:
    """Return the name by which files know an algorithm."""
    later = (_OURS + name for name, cls in _LATER.items() if cls is type(algorithm))
    return next(later, None) or algorithm_name(algorithm)


def from_stored(name: str, settings: Mapping[str, Any]) -> Algorithm:
    """Return the algorithm of a file. A built-in one does not take over a user's name."""
    keys = {_key(name), _key(name).replace("nsga2i", "nsga3")}
    own = [each for each, cls in _CLASSES.items() if _LATER.get(each) is not cls]
    if keys & {*map(_key, _LATER)} and _key(name) not in map(_key, own):
        raise ValueError(f"its {name!r} is not the built-in one")
    return build_algorithm(name, settings)


def describe_algorithm(algorithm: Algorithm) -> dict[str, Any]:
    """Return an algorithm's name and settings."""
    return {"name": stored_name(algorithm), "settings": algorithm_settings(algorithm)}


def settings_difference(stored: dict[str, Any], algorithm: Algorithm) -> str:
    """Say how `algorithm` differs from the stored one, or return nothing."""
    ours = describe_algorithm(algorithm)
    if stored["name"] != ours["name"]:
        return f"it was run with {stored['name']}, not {ours['name']}"
    for key, old in stored["settings"].items():
        if ours["settings"].get(key) != old:
            return f"it was run with {key}={old!r:.60}, not {ours['settings'].get(key)!r:.60}"
    for field in dataclasses.fields(algorithm):  # A setting that is newer than the checkpoint.
        if field.init and field.name not in stored["settings"]:
            new, default = getattr(algorithm, field.name), field.default
            if default is not dataclasses.MISSING and new != default:
                return f"it was run with {field.name}={default!r:.60}, not {new!r:.60}"
    return ""


def algorithm_name(algorithm: Algorithm) -> str:
    """Return the name that an algorithm is registered under, else that of its class.

    Examples
    --------
    >>> import moedc
    >>> moedc.algorithms.algorithm_name(moedc.MOEADMODE())
    'moead-mode'
    """
    cls = type(algorithm)
    names = (name for name, known in (*_LATER.items(), *_CLASSES.items()) if known is cls)
    return next(names, cls.__name__)


def algorithm_settings(algorithm: Algorithm) -> dict[str, Any]:
    """Return every setting of an algorithm, with lists for tuples and text for components.

    Examples
    --------
    >>> import moedc
    >>> moedc.algorithms.algorithm_settings(moedc.EPMODE(F=(0.1, 2)))["F"]
    [0.1, 2.0]
    """
    values = {f.name: getattr(algorithm, f.name) for f in dataclasses.fields(algorithm) if f.init}
    for field, _, is_redefined in slots_of(type(algorithm)):
        if field.name in values:
            values[field.name] = stored(values[field.name], not is_redefined)
    return {name: _plain(value) for name, value in values.items()}


@functools.lru_cache
def _key(name: str) -> str:
    return simplify(name).replace("nsgaii", "nsga2").replace("speaii", "spea2")


def _literal(text: str) -> Any:
    try:
        value = _WORDS[text.lower()] if text.lower() in _WORDS else ast.literal_eval(text)
        repr(value)  # An integer may have too many digits for a message to show it.
    except (ValueError, SyntaxError, TypeError, OverflowError, RecursionError, MemoryError):
        return text
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Component):
        return stored(value)
    return value.tolist() if hasattr(value, "tolist") else value
