"""Tables as the tests of campaigns write and read them."""

import csv
import io
from pathlib import Path


def write(*lines, path="done.csv"):
    Path(path).write_text("\n".join(lines) + "\n", "utf-8")


def read(text):
    return list(csv.DictReader(io.StringIO(text)))


def save(rows, path="done.csv"):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def rows(cli, state="lab.ckpt"):
    """Return the table of evaluations by id, which is written also if there is no front."""
    Path("now.csv").unlink(missing_ok=True)
    cli(f"result --state {state} --evaluations now.csv")
    return {int(row["id"]): row for row in read(Path("now.csv").read_text())}


def cells(row, names):
    return ",".join(row[name] for name in names.split())


def refused(cli, line):
    """Return the error of a command, which must leave the state as it is."""
    state = Path("lab.ckpt").read_bytes()
    message = cli.refused(line)
    assert Path("lab.ckpt").read_bytes() == state
    return message
