"""The tests that cannot apply on another platform, by name and with their reasons."""

import fnmatch
import os
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
# Set by cross.py, whose Pythons have only some of the libraries that the tests use.
EMULATED = os.environ.get("MOEDC_EMULATED", "")

# Patterns of "module::test". A module alone is not even imported.
ON_WINDOWS = {
    "its solver is a POSIX shell or tool": [
        "external/test_shells.py::test_a_deck_that_a_script_only_reads_is_no_script",
        "external/test_shells.py::test_a_template_that_a_shell_runs",
        "external/test_shells.py::test_what_is_not_quoted_is_refused_if_it_would_change",
        "external/test_shells.py::test_what_is_rightly_quoted_works",
        "external/test_steps_and_formulas.py",
        "external/test_whole_numbers.py",
        "files/test_peoples_tables.py::test_hints_go_by_value_and_name_options",
        "run/test_outages.py::test_a_callers_own_handler_stays",
        "run/test_outages.py::test_a_changed_simulator_is_named",
        "run/test_outages.py::test_a_copied_file_that_is_edited_during_a_run_is_named",
        "run/test_outages.py::test_a_solvers_helpers_end_with_the_run",
        "run/test_outages.py::test_a_suspension_does_not_count_towards_the_time_out",
        "run/test_outages.py::test_an_outage_stops_a_simulators_run_and_costs_nothing",
        "run/test_outages.py::test_kept_folders_that_fill_a_disk_stop_the_run",
        "run/test_outages.py::test_other_schedulers_signals_end_a_run_in_good_order",
        "run/test_outages.py::test_output_that_a_full_disk_cut_is_no_result",
        "run/test_outages.py::test_stored_failures_are_tried_again",
    ],
    "it reads commands as a POSIX shell does": [
        "campaign/test_nothing_is_lost.py::test_suggested_commands_can_be_pasted",
        "test_manual.py::test_page",
    ],
    "it needs /dev": [
        "campaign/test_nothing_is_lost.py::test_results_in_shared_memory_are_kept",
        "optimizer/test_minimize.py::test_a_log_on_a_full_disk_ends_the_run_and_keeps_*",
    ],
    "it sends SIGINT to another process": [
        "cli/test_fronts_from_other_tools.py::test_ctrl_c_ends_an_exact_hypervolume",
    ],
    "it counts calls by appending to one file, which is not atomic there": [
        "workers/test_workers.py::test_a_killed_process_costs_only_its_own_evaluation",
    ],
}
UNDER_WINE = {
    "Wine 8 cannot load libraries that are written in Rust, as pydantic and polars are": [
        "integrations/test_gest.py",
        "model/test_other_rows.py",
        "release/test_interface.py::test_released_names_take_the_released_arguments",
        "test_manual.py::test_docstrings",
        "test_manual.py::test_every_public_function_and_class_has_an_example",
    ],
    "Wine 8 makes no symbolic links": [
        "run/test_journal.py::test_a_run_in_the_same_process_is_refused_too_and_loses_nothing",
    ],
    "Cython, numba, Dask and Jupyter are not installed there": [
        "choosing/test_page.py::test_a_real_kernel_shows_a_result_as_text_and_a_picture",
        "studies/test_studies.py::test_workers_do_not_change_the_results",
        "test_package.py::test_the_build_says_that_free_threaded_python_is_not_supported",
        "test_quality_benchmark.py",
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
