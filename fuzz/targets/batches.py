"""Returned batches. One that is taken must change nothing when it is told again."""

import copy
import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import moedc
from moedc._campaign.campaign import Campaign
from targets import refusals

OPTIONS = ["water", "1-2", "=A", "3:1", "10%", "#8", 2.125, True]
HEADER = "id,heat,solvent,n,cost,gain,foam,note\n"
BATCHES = (
    "0,,,,1,2,0,fine\n1,,,,skip,,,\n2,,,,failed,,,007\n3,,,,,,9,\n4,,,,1,,,later\n",
    "0,51,WATER,2,1.5,2,0,\n,40,2-Jan,1,3,4,0,own\n,40,#NAME?,1,3,5,0,\nMean,43,,1.3,2.5,3.7,0,\n",
    '5,30,03:01:00,3,7,8,1,"a, b"\n5,30,3:1,3,7,8,1,\n,120,10.0%,1,0,9,0,\n0,,,,,skip,,\n',
    "4,,,,,2,,\n6,,,,1,unmeasured,0,\n6,,,,,3,,\n7,31,,,,2,,\n,40,water,1,unmeasured,4,0,\n",
)
WORDS = [
    *',;\n"#%',
    *(
        "skip",
        "unmeasured",
        "failed",
        "nan",
        "inf",
        "-inf",
        "1e308",
        "id",
        "note",
        "status",
        "origin",
        "_id",
    ),
    *("haze", "fan", "Jan", "01/02/26", "2,125", "WAHR", "done", "user", *map(str, OPTIONS)),
]


def seeds() -> Iterator[bytes]:
    """Yield batches with each kind of row."""
    for rows in BATCHES:
        yield (HEADER + rows).encode()
        yield (HEADER + rows).replace(",", ";").replace(".", ",").encode("utf-16")


@functools.cache
def half_told(is_amended: bool) -> Campaign:
    """Return a campaign with a row of each status, which has perhaps changed its columns since."""
    problem = moedc.Problem(
        None,
        variables={
            "heat": moedc.Real(20, 90, step=2.5),
            "solvent": moedc.Choice(OPTIONS),
            "n": moedc.Integer(1, 4),
        },
        objectives={"cost": "min", "gain": "max"},
        constraints={"foam": "<= 2"},
    )
    campaign = Campaign.start(problem, "nsga2:pop_size=4", None, seed=1)
    campaign.ask(8)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "first.csv").write_text(HEADER + BATCHES[0])
        campaign.tell([(f"{folder}/first.csv", {})])
    if is_amended:
        campaign.remember()
        variables = {"heat": (20, 60), "solvent": moedc.Choice(OPTIONS[2:]), "fan": moedc.Binary()}
        objectives = {"haze": "min", "gain": "max"}
        changed = moedc.Problem(
            None, variables=variables, objectives=objectives, constraints={"foam": "<= 1"}
        )
        campaign.optimizer.amend(changed, {"fan": False})
    return Campaign(campaign.optimizer) if is_amended else campaign


def check(data: bytes, folder: Path) -> None:
    """Tell the file twice under each set of flags, and go on with the campaign."""
    (folder / "batch.csv").write_bytes(data)
    files = [(str(folder / "batch.csv"), {})]
    for flags in ({}, {"as_run": True}, {"as_run": True, "correct": True}):
        campaign, receipt = copy.deepcopy(half_told(len(data) % 3 == 0)), None
        with refusals():
            receipt = campaign.tell(files, **flags)
        if receipt is not None:
            assert not campaign.tell(files, **flags).changes_state
            assert len(campaign.ask(1)) == 1
