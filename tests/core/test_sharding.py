import json
import socket
import subprocess
import sys

import numpy as np
import pytest
from core import sharded_worker


@pytest.mark.parametrize("processes", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_four_devices_give_the_answers_of_one(processes, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    # Files, since a worker that waits on a full pipe would hold up the other.
    outputs = [tmp_path / f"{rank}.json" for rank in range(processes)]
    workers = [
        subprocess.Popen([sys.executable, sharded_worker.__file__, output, str(processes), str(rank), str(port)])
        for rank, output in enumerate(outputs)
    ]
    try:
        *curves, gradient = sharded_worker.results(sharded_worker.RATE, sharded_worker.THETA, sharded_worker.U)
        assert [worker.wait(timeout=300) for worker in workers] == [0] * processes
    finally:
        for worker in workers:
            worker.kill()

    reports = [json.loads(output.read_text()) for output in outputs]
    for index, curve in enumerate(curves):
        shards = sorted(shard for report in reports for shard in report["shards"][index])
        assert [len(values) for _, values in shards] == [sharded_worker.COUNT // 4] * 4
        np.testing.assert_allclose(np.concatenate([values for _, values in shards]), curve, rtol=1e-11)
    assert [report["gradient"] for report in reports] == pytest.approx([float(gradient)] * processes, rel=1e-11)
    if processes == 1:
        plain = sharded_worker.shared_loading
        expected = plain(sharded_worker.RATE[:8], 0.2).tolist() + sharded_worker.slopes(plain)
        assert reports[0]["shard_map"] == pytest.approx(expected, rel=1e-11)
