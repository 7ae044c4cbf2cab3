"""Decide what an evaluation gave: its results, or why it failed."""

import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from moedc._external.last_line import read_last_line
from moedc._external.outputs import STREAMS, NotWritten, ProgramOutputs
from moedc._external.readers import Found, Reader, Reading, RegexReader, reader_for
from moedc._external.settings import SettingError, setting
from moedc._model.constraints import has_failed
from moedc._util.checks import suggestion
from moedc.problem import Problem


class Answer(NamedTuple):
    """What the function returns unless there is a `fault`, and how each part was read."""

    values: dict[str, Any]
    readings: dict[str, Reading]
    fault: str | None


class ResultRules:
    """A simulator's ``results`` and ``fail_if``. Without a problem, it needs every result."""

    def __init__(self, results: Any, fail_if: Any) -> None:
        if results is not None and not (isinstance(results, Mapping) and results):
            raise SettingError(("results",), "expected entries such as cost = 'total cost ='")
        self.readers: dict[str, Reader] = {}
        for name, entry in (results or {}).items():
            with setting("results", str(name)):
                reader = self.readers[name] = reader_for(entry)
                if isinstance(reader, RegexReader) and reader.pattern.groups > 1:
                    raise ValueError("only the value may be in a group; write others as (?:...)")
        self.alarms: list[RegexReader] = []
        for entry in fail_if if isinstance(fail_if, list | tuple) else [fail_if]:
            with setting("fail_if"):
                if not isinstance(alarm := reader_for(entry), RegexReader):
                    raise ValueError("expected a regular expression")
                self.alarms.append(alarm)
        self.names = tuple(self.readers)
        self._problem: Problem | None = None

    @property
    def files(self) -> list[str]:
        """The files that are read, which may be patterns."""
        readers = (*self.readers.values(), *self.alarms)
        return list(dict.fromkeys(reader.file for reader in readers if reader.file))

    def adopt(self, problem: Problem) -> None:
        """Need a problem's measured results, and keep any others beside them."""
        self.names, self._problem = problem.measured_names, copy.copy(problem)
        self._problem.fun, self._problem.require, self._problem.constraints = None, (), ()
        others = [name for name in self.readers if name not in self.names]
        for name in self.names if self.readers else ():
            if name not in self.readers:
                cause = f"nothing says where to read {name!r}.{suggestion(name, others)}"
                raise SettingError(("results",), cause)
        for name in others:
            if name in (*problem.var_names, *(problem.variables or ())):
                raise SettingError(("results", name), "this name is also a variable's")
            if name in problem.derived:
                raise SettingError(("results", name), "this name is also a formula's")

    def read(self, outputs: ProgramOutputs) -> Answer:
        """Read everything. A violated constraint excuses the results that are missing."""
        try:
            self._check_alarms(outputs)
            values, readings, faults = (self._by_rules if self.readers else self._by_json)(outputs)
        except ValueError as error:
            return Answer({}, {}, str(error))
        failed = faults and self._has_failed(values)
        return Answer(values, readings, next(iter(faults.values())) if failed else None)

    def _has_failed(self, values: dict[str, Any]) -> bool:
        if (problem := self._problem) is None:
            return True
        judged = problem._judged(problem._narrowed(problem.read_row(values))[None])
        return bool(has_failed(judged, problem.constraint_limits, problem.eq_tol)[0])

    def _check_alarms(self, outputs: ProgramOutputs) -> None:
        for alarm in self.alarms:
            try:
                is_placed = alarm.entry.keys() & {"file", "stream"}
                sources = [alarm.source_in(outputs)] if is_placed else list(STREAMS.values())
            except NotWritten:
                continue
            for source in sources:
                if match := next(alarm.matches(outputs, source), None):
                    place = alarm.describe(outputs, source, Found(match[0], match.start()))
                    raise ValueError(f"met fail_if in {place}")

    def _by_rules(self, outputs: ProgramOutputs) -> Any:
        readings = {name: reader.read(outputs) for name, reader in self.readers.items()}
        values = {name: reading.value for name, reading in readings.items()}
        faults = {}
        for name in self.names:
            value, source, fault = readings[name]
            if fault is not None:
                values[name], faults[name] = math.nan, f"gave no {name}: {fault}"
            elif not math.isfinite(float(value)):
                faults[name] = f"gave {name} = {value}, not a finite number, in {source}"
        return values, readings, faults

    def _by_json(self, outputs: ProgramOutputs) -> Any:
        limited = () if self._problem is None else self._problem.constraint_names
        values, faults = read_last_line(outputs.data(STREAMS["stdout"]), self.names, limited)
        readings = {
            name: Reading(_shown(value), "the last line of standard output", faults.get(name))
            for name, value in values.items()
            if isinstance(value, float | str) or name in self.names
        }
        return values, readings, faults


def _shown(value: Any) -> float | str:
    return f"{min(value):g} to {max(value):g}" if isinstance(value, list) else value
