"""Pins model files of the current version, with their answers.

    python -m tests.app.formats.pinning

Once a version has been released, its folder must never change.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from app.handlers.model_file import VERSION
from tests.app.http.typed import WAIT
from tests.support.service import serving


def answers(service, model, queries, given):
    """All that a stored model must keep."""
    path = f"/v1/models/{model}"

    def samples(**parameters):
        stream = service.http.get(f"{path}/samples", params={"n": 8, "seed": 5, **parameters})
        return [json.loads(line) for line in stream.raise_for_status().iter_lines()]

    found = service.ask("POST", f"{path}/density", json=queries)
    scored = service.ask("POST", f"{path}/anomalies", json=queries, headers=WAIT)
    return {
        "log_density": found["log_density"],
        "cell": found["cell"],
        "p_value": scored["p_value"],
        "samples": samples(),
        "samples_given": samples(given=given) if given else None,
    }


def _cases():
    """By name: a table, how to read it, options, and a condition for samples."""
    random = np.random.default_rng(0)
    skewed = pd.DataFrame(random.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 126))
    skewed = np.exp(skewed).round(4).set_axis(["a", "b"], axis=1)
    is_pro = random.random(126) < 0.4
    typed = pd.DataFrame(
        {
            "id": [f"row-{number}" for number in range(126)],
            "plan": np.where(is_pro, "pro", "básico"),
            "claim": np.where(random.random(126) < 0.5, 0, 100 * skewed.a).round(2),
            "seats": random.poisson(np.where(is_pro, 40, 15)),
            "wind": np.degrees(random.vonmises(0, 4, 126)).round(1) % 360,
            "day": (np.datetime64("2024-01-01") + random.integers(0, 400, 126)).astype(str),
        }
    )
    typed.loc[::11, "claim"] = np.nan
    bounds = {"lower": [0, None], "upper": [None, None]}
    return {
        "ensemble": (skewed, {}, {"estimator": "ensemble", "bounds": bounds}, "b:0.5"),
        "ensemble-typed": (typed, {"types": "wind:angle"}, {}, "plan:pro"),
        "ensemble-auto": (skewed, {}, {"estimator": "auto"}, "b:0.5"),
        "cvde-warp": (skewed, {}, {"transform": "warp"}, "b:0.5"),
        "cvde-pooled": (np.log(skewed[["a"]]).round(4), {}, {}, None),
    }


def _pin(service, file, table, reading, options, given):
    """The last rows, which the fit does not see, and the first are the queries."""
    body = table[:-6].to_csv(index=False)
    dataset = service.ask("POST", "/v1/datasets", content=body, params=reading)
    request = {"dataset": dataset["id"], **options}
    model = service.await_end(service.ask("POST", "/v1/models", json=request)["id"])
    assert model["estimator"] == file.stem.partition("-")[0], model
    file.write_bytes(service.http.get(f"/v1/models/{model['id']}/export").content)
    queries = json.loads(table[model["columns"]].iloc[range(-6, 1)].to_json(orient="values"))
    found = answers(service, model["id"], queries, given)
    return {"queries": queries, "given": given, "answers": found}


if __name__ == "__main__":
    folder = Path(__file__).parent / f"version-{VERSION}"
    folder.mkdir(exist_ok=True)
    with TemporaryDirectory() as scratch, serving(Path(scratch)) as running:
        for name, case in _cases().items():
            known = _pin(running, folder / f"{name}.safetensors", *case)
            (folder / f"{name}.json").write_text(json.dumps(known, ensure_ascii=False) + "\n")
