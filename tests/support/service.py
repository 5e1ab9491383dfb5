"""A running service, and the calls that most tests make on it."""

import io
from contextlib import ExitStack, contextmanager

import httpx
import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import (
    CVDE,
    Process,
    StoreProcess,
    default_server,
    environment,
    free_port,
    uses_system_store,
)
from tests.support.waiting import until

NPY = "application/x-npy"


def npy(array):
    file = io.BytesIO()
    np.save(file, np.asarray(array, dtype=float))
    return file.getvalue()


class Service:
    """An API's address, with a client that carries the full key."""

    def __init__(self, process, port, redis_url, key=None):
        self.process = process
        self.url = f"http://127.0.0.1:{port}"
        self.redis_url = redis_url
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    def await_ready(self, workers=None):
        """Wait until it answers, and has exactly so many workers if that is given."""

        def is_ready():
            assert self.process.is_alive, self.process.output()
            answer = self.http.get("/health/ready")
            return answer.is_success and workers in (None, len(answer.json()["workers"]))

        until(is_ready, 180, ignoring=httpx.TransportError)
        return self

    def metric(self, name):
        families = text_string_to_metric_families(self.http.get("/metrics").text)
        return sum(
            each.value for family in families for each in family.samples if each.name == name
        )

    def upload(self, points):
        return self.ask("POST", "/v1/datasets", content=npy(points))["id"]

    def start_fit(self, points, **options):
        """Gives the model's id."""
        request = {"dataset": self.upload(points), **options}
        return self.ask("POST", "/v1/models", json=request)["id"]

    def fit(self, points, **options):
        request = {"dataset": self.upload(points), **options}
        model = self.ask("POST", "/v1/models", json=request, headers={"Prefer": "wait=110"})
        assert model["status"] == "ready", model
        return model

    def model(self, reference):
        return self.ask("GET", f"/v1/models/{reference}")

    def await_end(self, reference):
        def ended():
            model = self.model(reference)
            return model["status"] not in ("queued", "running") and model

        return until(ended, 180)

    def log_density(self, reference, points):
        answer = self.http.post(
            f"/v1/models/{reference}/density", content=npy(points), headers={"Accept": NPY}
        )
        assert answer.is_success, answer.text
        return np.load(io.BytesIO(answer.content))

    def samples(self, reference, **parameters):
        answer = self.http.get(
            f"/v1/models/{reference}/samples", params=parameters, headers={"Accept": NPY}
        )
        assert answer.is_success, answer.text
        return np.load(io.BytesIO(answer.content))

    def ask(self, method, path, **arguments):
        """The JSON of an answer that must be a success."""
        answer = self.http.request(method, path, **arguments)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None


@contextmanager
def serving(folder, **settings):
    """`cvde serve` with these settings, once its worker takes work."""
    with ExitStack() as stack:
        data_dir, port = folder / "data", free_port()
        if uses_system_store() and "data_dir" not in settings:
            limit = settings.get("store_max_bytes", 0)
            store = StoreProcess(folder, "--maxmemory", limit)
            stack.callback(store.kill)
            settings["redis_url"] = store.url
        usual = {"data_dir": data_dir, "port": port, "store_server": default_server()}
        env = environment(**usual | settings)
        process = Process([*CVDE, "serve"], folder / "serve.log", env)
        stack.callback(process.kill)
        service = Service(process, port, settings.get("redis_url"), settings.get("api_key"))
        stack.callback(service.http.close)
        service.await_ready(workers=1)
        service.redis_url = service.redis_url or process.events("store started")[-1]["url"]
        yield service
