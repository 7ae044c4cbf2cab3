"""Run asynchronously under SLURM through dask-jobqueue, while jobs join and one is cancelled.

It starts a SLURM of one node on the loopback address, in a temporary folder, and stops it again.
Install Debian's munge, slurmctld, slurmd and slurm-client, and run
``python benchmarks/clusters/slurm.py`` as root, on a machine that has no SLURM of its own.
"""

import contextlib
import os
import socket
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from dask_jobqueue import SLURMCluster
from distributed import Client

import moedc

THREADS, BUDGET, MEDIAN_SECONDS = 8, 600, 3.0  # Threads are for each job.
CONFIGURATION = """
ClusterName=trial
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=32 RealMemory=8000
PartitionName=trial Nodes=ALL Default=YES
"""


def output(*command: str) -> str:
    """Return what a command prints."""
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def wait_for(what: str, condition: Callable[[], bool]) -> None:
    """Wait for up to a minute."""
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(0.2)


def free_port() -> int:
    """Return a port that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextlib.contextmanager
def one_node_slurm(folder: Path) -> Iterator[None]:
    """Run the three daemons, with their own key and configuration."""
    host, ports = socket.gethostname().partition(".")[0], (free_port(), free_port())
    (folder / "slurm.conf").write_text(CONFIGURATION.format(host=host, ports=ports, folder=folder))
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    subprocess.run(["mungekey", f"--keyfile={folder}/munge.key"], check=True)
    files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
    with contextlib.ExitStack() as stack:

        def start(*command: str) -> None:
            log = stack.enter_context((folder / f"{command[0]}.log").open("w"))
            daemon = subprocess.Popen(command, stdout=log, stderr=log)
            stack.callback(stack.enter_context(daemon).terminate)

        start("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        wait_for("munged", (folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for("the node", lambda: output("sinfo", "--noheader", "--format=%t") == "idle")
        try:
            yield
        finally:
            wait_for("the jobs to end", lambda: not output("squeue", "--noheader"))


def model(x: np.ndarray, context: moedc.Context) -> dict[str, Any]:
    """Return ZDT1's objectives after a lognormal wait, with the job and the time of the call."""
    began = time.time()
    time.sleep(MEDIAN_SECONDS * context.rng.lognormal())
    f1, f2 = moedc.get_problem("zdt1", n_var=len(x)).fun(x)
    return {"f1": f1, "f2": f2, "job": os.environ["SLURM_JOB_ID"], "from": began, "to": time.time()}


def main(folder: Path) -> None:
    """Start with two jobs, add two, and cancel one in the middle of its work."""
    cluster = SLURMCluster(
        cores=THREADS,
        processes=1,
        memory="1GB",
        walltime="00:10:00",
        log_directory=str(folder),
        local_directory=str(folder),
        scheduler_options={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
        worker_extra_args=["--host", "127.0.0.1", "--no-dashboard"],
    )

    def cancel_one() -> None:
        job = min(output("squeue", "--noheader", "--format=%i").split(), key=int)
        subprocess.run(["scancel", job], check=True)

    events = [(BUDGET // 10, lambda: cluster.scale(jobs=4)), (BUDGET // 2, cancel_one)]

    def change_cluster(result: moedc.Result) -> None:
        if events and result.n_evals >= events[0][0]:
            events.pop(0)[1]()

    with cluster, Client(cluster) as client:
        cluster.scale(jobs=2)
        result = moedc.minimize(
            model,
            [(0, 1)] * 10,
            n_obj=2,
            context=True,
            algorithm="adaptive-mode",
            max_evals=BUDGET,
            seed=1,
            workers=client,
            asynchronous=True,
            checkpoint=folder / "run.ckpt",
            callback=change_cluster,
        )
    table = result.evaluations
    assert table is not None and not events
    print(f"{output('sinfo', '--version')}: {result.message}; {table!r}")
    print(f"{len(set(table.ids.tolist()))} distinct ids, {result.n_failed} failed")
    last_start = max(row["from"] for row in table.extras)
    for job, count in sorted(Counter(row["job"] for row in table.extras).items()):
        times = np.array([(row["from"], row["to"]) for row in table.extras if row["job"] == job])
        times = times.clip(max=last_start)
        busy = np.ptp(times, axis=1).sum() / (THREADS * np.ptp(times))
        print(f"job {job}: {count} evaluations in {np.ptp(times):.0f} s, {busy:.0%} busy")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)  # munged wants its socket within everybody's reach.
        with one_node_slurm(Path(name)):
            main(Path(name))
