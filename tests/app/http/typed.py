"""Calls on typed tables, which are given as data frames."""

import io

import pandas as pd

CSV = {"Accept": "text/csv"}
WAIT = {"Prefer": "wait=110"}


def upload(service, frame, types="auto", **parameters):
    body = frame if isinstance(frame, str) else frame.to_csv(index=False)
    return service.ask("POST", "/v1/datasets", content=body, params={"types": types, **parameters})


def fit(service, frame, types="auto", **options):
    """The path of a ready model."""
    request = {"dataset": upload(service, frame, types)["id"], **options}
    model = service.ask("POST", "/v1/models", json=request, headers=WAIT)
    assert model["status"] == "ready", model
    return f"/v1/models/{model['id']}"


def frame_of(answer, **options):
    assert answer.is_success, answer.text
    return pd.read_csv(io.BytesIO(answer.content), **options)


def sample(service, path, n=2000, **parameters):
    parameters |= {"n": n, "seed": 1}
    return frame_of(service.http.get(f"{path}/samples", params=parameters, headers=CSV))
