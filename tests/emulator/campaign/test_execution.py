"""A result depends on the seed, and never on chunks, cores, workers or interruptions."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from support import RELCORE, run_json

from relcore import RelcoreError
from relcore_emulator import Execution, load_design, run_campaign, validate
from relcore_emulator.target import _cluster

DESIGN = load_design("example:crc16", harden="dual", cycles=100)


def flown(missions=20_000, seed=0, biased=False, **execution):
    return validate(
        DESIGN,
        missions=missions,
        seed=seed,
        overrides={"dormant": 0.5},
        importance_sampling=biased,
        confirm=0,
        execution=Execution(**execution),
    ).as_json()


@pytest.mark.parametrize("biased", [False, True])
def test_chunks_and_threads_change_nothing(biased):
    whole = flown(biased=biased, workers=1)
    assert flown(biased=biased, workers=3, chunk_size=777) == whole
    assert flown(biased=biased, seed=1)["objectives"] != whole["objectives"]


def test_a_campaign_resumes_where_it_stopped(tmp_path):
    def interrupt(_, done, __):
        if done >= 1000:
            raise KeyboardInterrupt

    def upsets(**options):
        return run_campaign(
            DESIGN, faults="upset", execution=Execution(**options)
        ).outcomes.tolist()

    with pytest.raises(KeyboardInterrupt):
        upsets(checkpoint=tmp_path / "c.json", chunk_size=500, progress=interrupt)
    counts = []
    resumed = upsets(checkpoint=tmp_path / "c.json", progress=lambda _, n, __: counts.append(n))
    assert (resumed, counts[0]) == (upsets(), 1000)


def test_a_checkpoint_of_something_else_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "c.json"
    flown(checkpoint=path)
    saved = path.read_text()
    for text, seed, message in [
        (saved, 1, "another design, seed"),
        (saved.replace('"done": 20000', '"done": 10000'), 0, "damaged"),
        ("my notes", 0, "not a checkpoint"),
    ]:
        path.write_text(text)
        with pytest.raises(RelcoreError, match=message):
            flown(seed=seed, checkpoint=path)
        assert path.read_text() == text


def test_ctrl_c_and_a_resume_give_the_same_result(tmp_path):
    path, missions = tmp_path / "c.json", 8_000_000
    arguments = ["validate", "example:crc16", "--missions", str(missions), "--confirm", "0"]
    arguments += ["--cycles", "64", "--workers", "1", "--checkpoint", str(path)]
    with subprocess.Popen([RELCORE, *arguments], stderr=subprocess.DEVNULL) as command:
        while not path.exists():
            assert command.poll() is None
            time.sleep(0.01)
        time.sleep(0.2)
        command.send_signal(signal.SIGINT)
    assert command.returncode == 130
    assert json.loads(path.read_text())["done"] < missions
    whole = validate(load_design("example:crc16", cycles=64), missions=missions, confirm=0)
    assert run_json(*arguments)["objectives"] == whole.as_json()["objectives"]


@contextmanager
def dask(*arguments):
    command = [Path(sys.executable).with_name("dask"), *map(str, arguments), "--no-dashboard"]
    command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_worker_killed_midway_changes_nothing_and_one_of_another_version_is_refused(
    tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", 0, "--scheduler-file", contact))
        options = "--scheduler-file", contact, "--nthreads", 1, "--no-nanny"
        options += "--local-directory", tmp_path
        workers = [stack.enter_context(dask("worker", *options))]
        with distributed.Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(1, timeout=120)
            address = client.scheduler.address

        def replace_the_worker(_, done, __):
            if done and len(workers) == 1:
                workers[0].kill()
                workers.append(stack.enter_context(dask("worker", *options)))

        found = flown(1_000_000, scheduler=address, chunk_size=20_000, progress=replace_the_worker)
        assert workers[0].wait() == -signal.SIGKILL

        monkeypatch.setattr(_cluster, "installed_version", lambda: "relcore 9.0")
        with pytest.raises(RelcoreError, match=r": a dask worker has relcore .* this is relcore 9"):
            flown(scheduler=address)
    assert found == flown(1_000_000)
    for gone in (address, "127.0.0.1"):
        with pytest.raises(RelcoreError, match="cannot reach the dask scheduler"):
            flown(scheduler=gone)
