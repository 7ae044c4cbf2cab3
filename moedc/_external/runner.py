"""The steps of one evaluation by a program, and the checks that come before the first."""

import fnmatch
import json
import os
import re
import time
import zlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from moedc._external.command import read_commands
from moedc._external.environment import Environment
from moedc._external.inputs import checksum_of
from moedc._external.outputs import ProgramOutputs
from moedc._external.placeholders import (
    BRACES,
    Placeholders,
    check_fillable,
    extremes_of,
    fields_of,
    sources_of,
)
from moedc._external.process import run_command
from moedc._external.program import ExternalProgram
from moedc._external.results import ResultRules
from moedc._external.settings import SettingError, read_inner_path, setting
from moedc._external.shells import is_script, script_in, scripts_among
from moedc._external.trial import Trial
from moedc._external.workspace import Workspace
from moedc._model.derivation import known_values
from moedc._model.design_space import DesignSpace
from moedc._model.outputs import fits_float
from moedc._util import blame
from moedc._util.checks import suggestion, warn_caller
from moedc.errors import EvaluationError
from moedc.problem import Problem


class Runner:
    """Writes the inputs, runs the command and reads the results."""

    def __init__(
        self,
        command: Any,
        workspace: Workspace,
        rules: ResultRules,
        stdin: Any,
        ok_status: Any,
        timeout: Any,
        env: Any,
    ) -> None:
        self.workspace, self.rules, self.timeout = workspace, rules, timeout
        self._known_scripts: set[str] | None = None
        with setting("command"):
            self.commands = read_commands(command, workspace.folder)
        self.environment = Environment(env)
        self._space: DesignSpace | None = None  # If it has formulas that may fill placeholders.
        self._filling: set[str] = set()  # Those that do.
        with setting("stdin"):
            self.stdin = None if stdin is None else read_inner_path(stdin)
        self.ok_status = tuple(ok_status) if isinstance(ok_status, list | tuple) else (ok_status,)
        if not self.ok_status or not all(type(s) is int and s >= 0 for s in self.ok_status):
            raise SettingError(("ok_status",), f"expected as in [0, 1], got {ok_status!r:.60}")
        if not (fits_float(timeout) and timeout > 0):
            raise SettingError(("timeout",), f"expected seconds above 0, got {timeout!r:.60}")

    def place_of(self, trial: Trial) -> Path:
        """Return the folder in which the command runs."""
        has_files = self.workspace.has_inputs or self.rules.files or self.commands[1:]
        return trial.workdir if has_files else self.workspace.folder

    def check_names(self, problem: Problem) -> set[str]:
        """Check the command and the results against a problem, and return the names used."""
        if "workdir" in (problem.variables or ()):
            raise ValueError("{workdir} is the simulator's folder; rename that variable")
        self.rules.adopt(problem)
        self._space = problem._space if problem.derived else None
        examples = self._examples(problem)
        used = self.environment.check_placeholders(examples)
        with setting("env"):
            check_fillable(problem._space, used)
        with setting("command"):
            texts = [word for command in self.commands for word in command.words]
            found = Placeholders({*examples, *problem.derived}).find
            check_fillable(problem._space, {m["name"] for text in texts for m in found(text)})
            return used.union(*(each.check_placeholders(examples) for each in self.commands))

    def check_files(self, problem: Problem, used: set[str]) -> None:
        """Read the templates, and look for the program and for all that is to be copied."""
        examples, blocks = self._examples(problem), problem._space.blocks
        mixed = [b for b in blocks if any(isinstance(each, float) for each in b.options or ())]
        self.workspace.reals = {name for b in mixed for name in (b.name, *b.column_names)}
        inputs, placeholders = (
            self.workspace.inputs(examples),
            self.workspace.placeholders(examples),
        )
        with setting("command"):
            path = self.environment.filled({"problemdir": str(self.workspace.folder)}).get("PATH")
            for command in self.commands:
                command.check_program(inputs.names, path, examples)
        scripts = self._scripts()
        for name, template in inputs.templates.items():
            with setting("templates"):
                used = used | template.check(placeholders, examples, name in scripts)
                check_fillable(problem._space, used)
                if any(fnmatch.fnmatchcase(name, pattern) for pattern in self.rules.files):
                    raise ValueError(f"{name} is also read for results; those need another file")
        if self.stdin is not None and self.stdin not in inputs.names:
            raise SettingError(("stdin",), f"{self.stdin!r} must also be in templates or copy")
        if self.workspace.keep != "none":
            with setting("keep_in"):
                self.workspace.keep_in.mkdir(parents=True, exist_ok=True)
                if not os.access(self.workspace.keep_in, os.W_OK):
                    raise ValueError(f"{self.workspace.keep_in} is read-only")
        self._filling = {name.partition("[")[0] for name in used} & problem.derived.keys()
        used = used | sources_of(problem, used)
        for block in blocks if inputs.templates else ():
            if used.isdisjoint([block.name, *block.column_names]):
                self._warn_unused(block.name, used - examples.keys())

    def _scripts(self) -> set[str]:
        """Return the templates that a shell will run."""
        if self._known_scripts is None:
            inputs = self.workspace.inputs()
            texts = {name: template.text for name, template in inputs.templates.items()}
            sources = {
                name for name, each in inputs.templates.items() if is_script(each.source, "")
            }
            files = *inputs.copies.values(), *self._own_files(()).values()
            others = [*filter(None, map(script_in, files))]
            self._known_scripts = set().union(
                *(
                    scripts_among(texts, sources, c.written, self.stdin, others)
                    for c in self.commands
                )
            )
        return self._known_scripts

    def _own_files(self, inputs: Collection[str]) -> dict[str, Path]:
        return {k: path for each in self.commands for k, path in each.own_files(inputs).items()}

    def _warn_unused(self, name: str, unknown: set[str]) -> None:
        start, end = self.workspace.markers
        advice = suggestion(name, unknown)
        other = re.compile(rf"(\{{\{{|\$\{{|[<@%]) *{re.escape(name)} *(\}}\}}|[}}>@%])")
        for template in self.workspace.inputs().templates.values():
            if found := other.search(template.text):
                advice = f" To fill in {found[0]}, give markers = {json.dumps(found.groups())}"
        warn_caller(
            f"{start}{name}{end} is in no template and not in the command, so the simulator may "
            f"not see it.{advice}",
            UserWarning,
        )

    def definition(self) -> Iterator[Any]:
        """Yield the command, and only such other settings as differ from their defaults."""
        yield from (command.words for command in self.commands)
        yield from filter(None, [self.environment.written])
        readers = {name: reader.entry for name, reader in self.rules.readers.items()}
        inputs = self.workspace.inputs()
        templates = {name: template.text for name, template in inputs.templates.items()}
        alarms = [alarm.entry for alarm in self.rules.alarms]
        yield from filter(None, (readers, templates, sorted(inputs.copies), alarms, self.stdin))
        if (self.ok_status, self.workspace.markers) != ((0,), BRACES):
            yield self.ok_status, self.workspace.markers

    def checksums(self) -> dict[str, int]:
        """Return one for each file and setting that decides the results."""
        inputs, rules = self.workspace.inputs(), self.rules
        files = self._own_files(inputs.names) | {
            name: path
            for name, path in inputs.copies.items()
            if not any(fnmatch.fnmatchcase(name, pattern) for pattern in rules.files)
        }
        settings: dict[str, Any] = {f"the rule for {k}": v.entry for k, v in rules.readers.items()}
        settings |= {
            "the command": (*(command.written for command in self.commands), self.stdin),
            "env": self.environment.written,
            "the list of files": sorted(files),
            "fail_if or ok_status": ([alarm.entry for alarm in rules.alarms], self.ok_status),
        }
        texts = {
            name: json.dumps(each, default=repr, sort_keys=True) for name, each in settings.items()
        }
        texts |= {template.source: template.text for template in inputs.templates.values()}
        found = {name: checksum_of(path) for name, path in files.items() if path.is_file()}
        return found | {
            name: zlib.crc32(text.encode(errors="replace")) for name, text in texts.items()
        }

    def run(self, design: Mapping[str, Any], program: ExternalProgram, whole: bool) -> Trial:
        """Evaluate one point. With `whole`, the trial has all that was printed and made."""
        _stop_if(program.is_cancelled())
        fields = fields_of({**design, **self._known(design)})
        with self.workspace.new_trial({name: fields[name] for name in design}) as trial:
            fields = {"problemdir": str(self.workspace.folder)} | fields
            given = self._prepare(trial, fields | {"workdir": str(trial.workdir)})
            if trial.fault is None:
                self._execute(trial, given, program, whole)
                _stop_if(program.is_cancelled())
            if whole:
                trial.made = self.workspace.new_files(trial)
            if trial.fault is None:
                outputs = ProgramOutputs(trial.workdir, trial.output, trial.errors)
                trial.values, trial.readings, trial.fault = self.rules.read(outputs)
            else:
                hints = (each.likely_mistake(self.place_of(trial)) for each in self.commands)
                trial.hint = next(filter(None, hints), None)
            if trial.fault is not None:
                for printed in (trial.errors, trial.output):
                    if full := blame.reported_full_disk(printed, self.place_of(trial)):
                        raise full
        if trial.is_kept:
            trial.values["workdir"] = str(trial.workdir)
        return trial

    def _known(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """Return the formulas of the variables alone."""
        space = self._space
        return {} if space is None else known_values(space, space.read("the design", design))

    def _check_formulas(self, fields: Mapping[str, Any]) -> None:
        for name in self._filling:
            if not np.isfinite(fields[name]).all():
                raise ValueError(f"the formula {name} gives {fields[name]}")

    def _prepare(self, trial: Trial, fields: Mapping[str, Any]) -> bytes:
        """Write the files and spell the command, and return its standard input."""
        inputs = self.workspace.inputs(fields)
        try:
            self._check_formulas(fields)
            self.workspace.fill(trial, fields, self.rules.files, self._scripts())
            trial.env = self.environment.filled(fields)
            path = trial.env.get("PATH")
            trial.commands = [each.filled(fields, inputs.names, path) for each in self.commands]
            if self.stdin is not None:
                return (trial.workdir / self.stdin).read_bytes()
        except ValueError as error:
            trial.fault = f"could not start, as {error}"
        except OSError as error:
            if blame.is_machine_fault(error):
                raise
            # As for a program that is missing, this machine may be the only one without the file.
            trial.fault = f"could not start ({error.filename}: {error.strerror})"
            trial.returncode = blame.CANNOT_START
        return json.dumps(trial.point, ensure_ascii=False).encode() + b"\n"

    def _execute(self, trial: Trial, given: bytes, program: ExternalProgram, whole: bool) -> None:
        whole = (
            whole or self.workspace.keep != "none" or bool(self.rules.readers or self.rules.alarms)
        )
        began = time.monotonic()
        for number, words in enumerate(trial.commands, 1):
            fault, output, errors, trial.returncode = run_command(
                words,
                self.place_of(trial),
                trial.workdir,
                given,
                self.timeout,
                program.is_cancelled,
                program.mark,
                whole,
                trial.env,
                trial.seconds,
            )
            trial.output, trial.errors = (
                _joined(trial.output, output),
                _joined(trial.errors, errors),
            )
            trial.seconds = time.monotonic() - began
            trial.has_ended_well = trial.returncode in self.ok_status
            if not trial.has_ended_well:
                trial.fault = fault or "exited with status 0, which is not in ok_status"
                place = f" in command {number} ({words[0]})"
                trial.fault += place * (len(trial.commands) > 1)
            if trial.fault or program.is_cancelled():
                return

    def _examples(self, problem: Problem) -> dict[str, list[Any]]:
        parent = "" if self.workspace.keep == "none" else str(self.workspace.keep_in)
        folders = {"problemdir": [str(self.workspace.folder)], "workdir": [parent]}
        return folders | extremes_of(problem._space)


def _stop_if(is_cancelled: bool) -> None:
    if is_cancelled:
        raise EvaluationError("the run has ended")  # Unlike others, this is never skipped.


def _joined(printed: bytes, more: bytes) -> bytes:
    return printed + b"\n" * (bool(printed and more) and not printed.endswith(b"\n")) + more
