import sys
from functools import partial

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from bci_online import InputError
from bci_online.batch import run_batch


def scale(path, gain=1, stop_at=None):
    text = path.read_text(encoding="utf-8")
    if text == "bad":
        raise InputError("It is bad.")
    if stop_at and stop_at.exists() and text == "2":
        raise KeyboardInterrupt
    threads = max(pool["num_threads"] for pool in threadpool_info())
    return {"value": np.array([gain * int(text)]), "rows": [{"n": np.int64(threads)}]}


def run(work, paths, **options):
    return run_batch(work, paths, files=lambda path: [path], **options)


def values(batch):
    return [result["value"].item() for _, result in batch.done]


@pytest.fixture
def paths(tmp_path):
    for name in ("1", "bad", "2", "x"):
        (tmp_path / f"{name}.txt").write_text(name, encoding="utf-8")
    return [tmp_path / f"{name}.txt" for name in ("1", "bad", "2", "x")]


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_items_are_skipped_with_their_reason(paths, jobs):
    batch = run(scale, paths, jobs=jobs)
    assert values(batch) == [1, 2]
    assert batch.done[0][1]["rows"] == [{"n": 1}]
    assert batch.skipped[0] == (paths[1], "It is bad.")
    assert batch.skipped[1][1].startswith("ValueError")


def test_resumes_after_an_interruption(paths, tmp_path):
    work = partial(scale, stop_at=tmp_path / "stop")
    (tmp_path / "stop").touch()
    with pytest.raises(KeyboardInterrupt):
        run(work, paths, cache=tmp_path / "cache")
    (tmp_path / "stop").unlink()
    batch = run(work, paths, cache=tmp_path / "cache")
    assert (values(batch), batch.resumed) == ([1, 2], 1)


def test_nothing_stale_is_reused(paths, tmp_path):
    again = partial(run, paths=paths, cache=tmp_path / "cache")
    again(partial(scale, gain=1))
    assert values(again(partial(scale, gain=3))) == [3, 6]
    paths[0].write_text("10", encoding="utf-8")
    batch = again(partial(scale, gain=3))
    assert (values(batch), batch.resumed) == ([30, 6], 1)
    paths[2].with_suffix(".vmrk").touch()
    assert again(partial(scale, gain=3)).resumed == 1
    for file in (tmp_path / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:50])
    assert again(partial(scale, gain=3)).resumed == 0


def test_dask_gives_the_same(paths):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, processes=False, **options, **quiet) as cluster:
        batch = run(partial(scale, gain=2), paths, scheduler=cluster.scheduler_address)
    assert values(batch) == [2, 4]
    assert len(batch.skipped) == 2


def test_missing_dask_is_explained(paths, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="the dask extra"):
        run(scale, paths, scheduler="unused")
