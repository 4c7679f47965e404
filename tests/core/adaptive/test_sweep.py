"""The manual's parameter sweep, as it is printed, on a process pool and on Dask."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[3] / "docs" / "which-solver.md"
EXPECTED = {(alpha, power): alpha / power for alpha in (0.4, 0.6, 0.8) for power in (1, 3)}


@pytest.fixture
def script(tmp_path):
    section = PAGE.read_text(encoding="utf-8").partition("## A parameter sweep")[2]
    path = tmp_path / "sweep.py"
    path.write_text(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], encoding="utf-8")
    return path


def test_on_a_process_pool(script):
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    indices = [float(each) for each in re.findall(r"float64\((.*?)\)", run.stdout)]
    assert indices == pytest.approx(list(EXPECTED.values()), abs=1e-3)


def test_on_a_dask_cluster(script):
    from dask.distributed import Client, LocalCluster

    sweep = runpy.run_path(str(script))["sweep"]
    # With its dashboard off the scheduler still serves HTTP: keep that on a free loopback port.
    cluster = LocalCluster(
        host="127.0.0.1",
        n_workers=1,  # in a process of its own, which knows nothing of the script
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(script.parent),
    )
    with cluster, Client(cluster) as client:
        assert sweep(client.get_executor()) == pytest.approx(EXPECTED, abs=1e-3)
