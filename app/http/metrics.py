"""Prometheus metrics: this process's requests, and the state of the whole service."""

from collections.abc import Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from app.handlers.service import Service

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._registry = CollectorRegistry(auto_describe=False)
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        requests = Histogram(
            "cvde_request_seconds",
            "Requests and the time that they took, to the last byte.",
            ("method", "route", "status"),
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._series = cache(requests.labels)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._series(method, route, status).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        service = self._service
        yield _gauge("open_streams", "Sample and event streams here.", service.open_streams)
        yield _gauge("model_cache_bytes", "Models in memory here.", service.cache.nbytes)
        yield _gauge("pending_bytes", "Of requests in flight here.", service.intake.pending_bytes)
        yield CounterMetricFamily("cvde_samples", "Samples sent.", service.samples.rows_sent)
        try:
            shared = list(self._from_store())
        except RedisError:
            shared = []
        yield _gauge("store_up", "Whether the store answers.", bool(shared))
        yield from shared

    def _from_store(self) -> Iterator[Metric]:
        store = self._service.store
        memory = store.redis.info("memory")
        yield _gauge("store_bytes", "The store's memory in use.", memory["used_memory"])
        yield _gauge("store_max_bytes", "Its limit, or 0.", memory.get("maxmemory", 0))
        yield _gauge("workers", "Live workers.", len(store.workers.crew().alive))
        yield _gauge("jobs", "Fits and calibrations, queued or running.", len(store.jobs.active()))
        yield _gauge("datasets", "Datasets in the store.", store.datasets.count())
        yield _gauge("models", "Models in the store.", store.models.count())
        fits = CounterMetricFamily("cvde_fits", "Fits that have ended.", labels=["status"])
        for status, count in store.ended_fits().items():
            fits.add_metric([status], count)
        yield fits


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"cvde_{name}", meaning, value)
