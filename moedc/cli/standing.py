"""Say how a campaign stands, for ``result``."""

from moedc._campaign.campaign import Campaign
from moedc._campaign.standing import STATUSES, gains, tally
from moedc.cli import messages

MOST_BATCHES, MOST_IDS = 5, 12


def rows_by_status(campaign: Campaign) -> str:
    """Return as in ``12 done, 3 pending, 1 failed, 0 withdrawn``."""
    counts = zip(tally(campaign.evaluations.status), STATUSES, strict=True)
    return ", ".join(f"{n:,} {status}" for n, status in counts if n or status != "partial")


def describe(campaign: Campaign) -> None:
    """Say on standard error what has become of the rows, and what the last batches gained."""
    table, problem = campaign.evaluations, campaign.problem
    messages.say(f"rows: {rows_by_status(campaign)}")
    done = table.status == "done"
    for label, chosen in (
        ("pending", table.status == "pending"),
        ("partial", table.status == "partial"),
        ("done but infeasible", done & ~table.outside & ~table.feasible),
        ("done but outside the bounds or rules", done & table.outside),
    ):
        if ids := table.ids[chosen].tolist():
            listed = ", ".join(map(str, ids[:MOST_IDS])) + ", ..." * (len(ids) > MOST_IDS)
            messages.say(f"  {label}: id{'s' * (len(ids) > 1)} {listed}")
    shown = slice(None if "partial" in table.status else STATUSES.index("partial"))
    rows: list[tuple[object, ...]] = [
        ("batch", *STATUSES[shown], "new on front", "hypervolume", "gain")
    ]
    for gain in gains(problem, table, campaign.batches, MOST_BATCHES):
        added = f"+{gain.after - gain.before:.1%}"
        batch = gain.number or "start"
        rows.append((batch, *gain.counts[shown], gain.n_advances, f"{gain.after:.1%}", added))
    if len(rows) > 1:
        messages.print_columns(rows, messages.say)
