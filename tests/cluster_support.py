"""A real Dask cluster on the loopback address."""

import contextlib

import pytest


@contextlib.contextmanager
def cluster_client(folder, n_workers, threads=1, allowed_failures=1, **options):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=n_workers,
            threads_per_worker=threads,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address=None,
            scheduler_kwargs={
                "dashboard_address": "127.0.0.1:0",
                "allowed_failures": allowed_failures,
            },
            local_directory=folder,
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client
