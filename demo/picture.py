"""A 2-D model as a figure: its density and cells, and its samples beside the data."""

import numpy as np
from matplotlib.figure import Figure

from cvde_client import Client, Model

SIDE = 700
SAMPLES = 2000


def draw(client: Client, model: Model, credit: str) -> Figure:
    generators = np.array([cell.generator for cell in client.iter_cells(model)])
    margin = 0.1 * np.ptp(generators, axis=0)
    low, high = generators.min(axis=0) - margin, generators.max(axis=0) + margin
    grid = np.stack(np.meshgrid(*np.linspace(low, high, SIDE).T), axis=-1)
    answer = client.density(model, grid.reshape(-1, 2))
    assert answer.cell is not None
    logs, cells = answer.log_density.reshape(SIDE, SIDE), answer.cell.reshape(SIDE, SIDE)
    walls = (np.diff(cells, axis=0)[:, 1:] != 0) | (np.diff(cells, axis=1)[1:] != 0)

    figure = Figure(figsize=(11, 4.8), dpi=130, layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    frame = {"extent": (low[0], high[0], low[1], high[1]), "origin": "lower", "aspect": "auto"}
    top = np.quantile(logs, 0.998)
    shades = left.imshow(logs, cmap="YlGnBu", vmin=top - 6, vmax=top, **frame)
    left.imshow(walls, cmap="gray_r", alpha=0.35 * walls, **frame)
    left.scatter(*generators.T, s=2, color="white")
    figure.colorbar(shades, label="log density")

    samples = client.sample(model, SAMPLES, seed=0)
    right.scatter(*samples.T, s=5, color="#e8833a", alpha=0.5, linewidths=0, label="samples")
    right.scatter(*generators.T, s=10, color="#1d6a96", linewidths=0, label="data")
    right.legend()

    across, up = model.columns or ("", "")
    left.set(title="Density and cells", xlabel=across, ylabel=up)
    right.set(
        title="Data and samples", xlabel=across, xlim=(low[0], high[0]), ylim=(low[1], high[1])
    )
    figure.supxlabel(credit, fontsize=8, color="gray")
    return figure
