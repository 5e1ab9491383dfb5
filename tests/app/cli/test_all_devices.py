"""`--all-devices`, with PoCL showing two CPU devices in place of two GPUs."""

import subprocess
from contextlib import closing

from engine.devices import list_devices
from tests.support.processes import CVDE, Process, environment, free_port
from tests.support.service import Service
from tests.support.waiting import until


def test_each_device_gets_a_worker_that_is_restarted_and_stopped(tmp_path):
    port, name = free_port(), next(each.name for each in list_devices() if "pthread" in each.name)
    env = environment(port=port, data_dir=tmp_path / "data", device=name)
    env["POCL_DEVICES"] = "pthread pthread"
    listed = subprocess.check_output([*CVDE, "devices"], env=env, text=True)
    keys = {line[2:].split()[0] for line in listed.splitlines() if name in line}
    process = Process([*CVDE, "serve", "--all-devices"], tmp_path / "log", env)
    service = Service(process, port, None)

    def workers():
        found = (each for each in process.descendants() if each.status() != "zombie")
        return {each.cmdline()[-1]: each for each in found if "--device" in each.cmdline()}

    try:
        with closing(service.http):
            service.await_ready(workers=len(keys))
            first = workers()
            assert first.keys() == keys
            assert len(keys) >= 2

            lost = first[min(keys)]
            lost.kill()
            until(lambda: workers().get(min(keys), lost).pid != lost.pid)
            assert service.fit([[-1], [1]], bandwidth=1)["status"] == "ready"
            last = workers()

        assert process.terminate() == 0
        assert not any(each.is_running() for each in last.values())
    finally:
        process.kill()
