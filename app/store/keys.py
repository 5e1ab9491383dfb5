"""Where things are. `lua/common.lua` builds the same keys.

cvde:about            hash   the store's format, and counts of ended fits
cvde:arrays:TOKEN     hash   a bundle: row blocks of named arrays, and their manifest
cvde:dataset:ID       hash   its record, and the keys of its rows and of their ranking
cvde:model:ID         hash   its record and state, and the keys of its bundles
cvde:datasets|models  zset   ids in order of creation
cvde:names            hash   from each name, and each id, to a model's id
cvde:replaced         zset   the models that have lost a name, by name and then by age
cvde:unsettled        string there for a moment after a reference has changed its meaning
cvde:once:DIGEST      hash   what a request with an idempotency key made; expires
cvde:job:ID           hash   an unfinished fit, calibration or ranking, with its round's shards
cvde:claims:ID        hash   from each step in progress to its worker
cvde:jobs             set    the models and datasets that have a job
cvde:workers          hash   from each worker to its description and last heartbeat
cvde:queue:...               Dramatiq's

A caller's text never becomes part of a key.
"""

import secrets

ABOUT = "cvde:about"
DATASETS = "cvde:datasets"
MODELS = "cvde:models"
NAMES = "cvde:names"
UNSETTLED = "cvde:unsettled"
JOBS = "cvde:jobs"
QUEUE = "cvde:queue"

# Channels
CHANGES = "cvde:changes"
DELETED = "cvde:deleted"
STARTING = "cvde:starting"
WORK = "cvde:work"

ID_PATTERN = "[dm]-[0-9a-f]{24}"


def new_id(kind: str) -> str:
    return f"{kind[0]}-{secrets.token_hex(12)}"


def new_bundle() -> str:
    return f"cvde:arrays:{secrets.token_hex(12)}"


def dataset(dataset_id: str) -> str:
    return f"cvde:dataset:{dataset_id}"


def model(model_id: str) -> str:
    return f"cvde:model:{model_id}"


def job(job_id: str) -> str:
    return f"cvde:job:{job_id}"


def once(digest: str) -> str:
    return f"cvde:once:{digest}"


def worker_channel(worker_id: str) -> str:
    return f"cvde:worker:{worker_id}"


def new_stream_channel() -> str:
    return f"cvde:stream:{secrets.token_hex(12)}"
