"""These need no Docker engine: they check the files, and run their commands as local processes."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack, closing, contextmanager

import httpx
import numpy as np
import pytest
from scipy.stats import norm

from app.settings import Settings
from engine.devices import list_devices
from tests.deploy import containers
from tests.deploy.containers import BIN, ROOT, command, compose, instructions
from tests.support.processes import Process, environment, free_port
from tests.support.service import Service
from tests.support.tools import required_tool
from tests.support.waiting import until

KEY = "a-key-for-this-test"
COMPOSE = compose(CVDE_API_KEY=KEY)
SERVICES = COMPOSE["services"]


def run(*arguments, env=None, cwd=ROOT):
    done = subprocess.run(arguments, cwd=cwd, env=env, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_the_dockerfile_passes_hadolint():
    assert run(required_tool(str(BIN / "hadolint"), "hadolint"), "Dockerfile") == (0, "")


def test_the_compose_file_fits_its_schema():
    schema = "--builtin-schema=vendor.compose-spec"
    code, output = run(sys.executable, "-m", "check_jsonschema", schema, "docker-compose.yml")
    assert code == 0, output


def test_the_build_is_given_all_that_the_wheel_needs_and_nothing_else():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {"pyproject.toml", "requirements.txt", "LICENSE", project["project"]["readme"]}
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed |= {*wheel["packages"], *wheel["force-include"]}
    copies = [each.split() for each in instructions("COPY") if "--from" not in each]
    everything, *rules = (ROOT / ".dockerignore").read_text().split()
    assert everything == "*"
    assert {rule[1:] for rule in rules if rule.startswith("!")} == needed
    assert {source for *sources, _ in copies for source in sources} == needed


def test_the_image_is_not_root_and_can_reach_an_nvidia_gpu():
    assert int(instructions("USER")[-1]) > 0
    assert "compute" in containers.image_environment()["NVIDIA_DRIVER_CAPABILITIES"]
    assert "libnvidia-opencl.so.1 > /etc/OpenCL/vendors/" in instructions("RUN")[-1]
    (device,) = SERVICES["worker"]["deploy"]["resources"]["reservations"]["devices"]
    assert (device["capabilities"], device["count"]) == (["gpu"], "all")


def test_the_cpu_worker_is_the_same_worker_without_a_gpu():
    gpu, cpu = SERVICES["worker"], SERVICES["cpu-worker"]
    assert "deploy" not in cpu
    different = {key for key in gpu if gpu[key] != cpu.get(key)}
    assert different == {"build", "command", "deploy", "environment"}
    assert gpu["environment"] == cpu["environment"] | {"CVDE_DEVICE": "gpu"}


def test_the_gpu_worker_stops_where_there_is_no_gpu(tmp_path):
    if any(info.kind == "gpu" for info in list_devices()):
        pytest.skip("this machine has a GPU")
    local = {"redis:6379": f"127.0.0.1:{free_port()}"}
    worker = containers.start(SERVICES["worker"], local, tmp_path / "log")
    try:
        assert worker.popen.wait(60) == 78
    finally:
        worker.kill()
    assert "No OpenCL device matches 'gpu'" in worker.output()


def test_compose_itself_reads_the_file_as_these_tests_do(tmp_path):
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)  # Away from any .env of the checkout's.
    config = [required_tool("docker-compose"), "--profile", "cpu", "config", "--format", "json"]

    code, output = run(*config, env=environment(), cwd=tmp_path)
    assert code != 0
    assert "CVDE_API_KEY" in output

    (tmp_path / ".env").write_text(f"CVDE_API_KEY={KEY}\nCVDE_MAX_ROWS=7\n")
    code, output = run(*config, env=environment(), cwd=tmp_path)
    assert code == 0, output
    read = json.loads(output)["services"]
    assert read.keys() == SERVICES.keys()
    for name, service in SERVICES.items():
        assert read[name]["command"] == [str(word) for word in service["command"]]
        assert read[name].get("environment", {}).items() >= service.get("environment", {}).items()
    assert read["worker"]["environment"]["CVDE_MAX_ROWS"] == "7"
    (gpus,) = read["worker"]["deploy"]["resources"]["reservations"]["devices"]
    assert gpus["count"] == -1  # All of them.


def test_compose_asks_for_a_key_and_hides_the_store():
    with pytest.raises(containers.UnsetError, match="CVDE_API_KEY"):
        compose()
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    (network,) = SERVICES["redis"]["networks"]
    assert COMPOSE["networks"][network]["internal"]
    assert all(network in service["networks"] for service in SERVICES.values())
    assert SERVICES["redis"]["volumes"] == [f"{name}:/data" for name in COMPOSE["volumes"]]


def test_the_published_port_is_the_apis_and_a_stop_leaves_time_to_drain():
    api = SERVICES["api"]
    assert api["environment"]["CVDE_HOST"] == "0.0.0.0"
    assert api["ports"] == [f"127.0.0.1:8000:{api['environment']['CVDE_PORT']}"]
    drain = Settings.model_fields["drain_seconds"].default
    for name in ("api", "worker", "cpu-worker"):
        assert int(SERVICES[name]["stop_grace_period"].removesuffix("s")) > drain


@contextmanager
def composed(folder, *workers):
    """The store, the API and these workers. They are killed at the end, as in a power cut."""
    store_port, port = str(free_port()), str(free_port())
    local = {"redis:6379": f"127.0.0.1:{store_port}", "0.0.0.0": "127.0.0.1", "8000": port}
    with ExitStack() as stack:
        store = [*SERVICES["redis"]["command"], "--bind", "127.0.0.1", "--port", store_port]
        stack.callback(Process(store, folder / "redis.log").kill)
        _, client, *check = SERVICES["redis"]["healthcheck"]["test"]
        until(lambda: run(client, "-p", store_port, *check)[0] == 0)
        for name in (*workers, "api"):
            process = containers.start(SERVICES[name], local, folder / f"{name}.log")
            stack.callback(process.kill)
        service = Service(process, port, f"redis://127.0.0.1:{store_port}", KEY)
        stack.enter_context(closing(service.http))
        yield service, containers.environment_of(SERVICES["api"], local)


def test_the_compose_files_commands_run_the_main_job_and_keep_its_result(tmp_path):
    required_tool("redis-server")
    backup, restored = tmp_path / "backup.rdb", tmp_path / "restored"
    with composed(tmp_path, "cpu-worker") as (service, _):
        service.await_ready(workers=1)
        assert httpx.get(f"{service.url}/v1/models", trust_env=False).status_code == 401
        service.fit([[-1], [1]], bandwidth=1, name="pair")
        assert service.samples("pair", n=100).shape == (100, 1)

    with composed(tmp_path) as (service, env):
        assert_has_the_pair(service)
        assert run(*command("HEALTHCHECK"), env=env) == (0, "")
        store = ("redis-cli", "-u", service.redis_url)
        run(*store, "config", "set", "repl-diskless-sync-delay", "0")  # Or it waits 5 seconds.
        assert run(*store, "--rdb", backup)[0] == 0
        run(*store, "shutdown")
        assert run(*command("HEALTHCHECK"), env=env) == (1, "")

    (script,) = re.findall(r"sh -c '([^']*)'", (ROOT / "docs/store.md").read_text())
    restored.mkdir()
    assert run("sh", "-c", script.replace("/backup.rdb", str(backup)), cwd=restored) == (0, "")
    with composed(restored) as (service, _):
        assert_has_the_pair(service)


def assert_has_the_pair(service):
    truth = np.log(0.5 * norm.pdf(1) / norm.cdf(1))  # A half-line holds half of the mass.
    assert service.await_ready().log_density("pair", [[2]]) == pytest.approx(truth, abs=1e-3)


def test_the_image_alone_asks_for_a_key(tmp_path):
    local = {"/data": str(tmp_path), "8000": str(free_port())}
    alone = containers.start({}, local, tmp_path / "log")
    try:
        assert alone.popen.wait(60) != 0
    finally:
        alone.kill()
    assert "Set CVDE_API_KEY" in alone.output()
