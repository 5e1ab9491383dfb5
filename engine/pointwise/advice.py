"""Warnings: when not to trust a model, and what to change."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.moments import Moments
from engine.data.wild_values import is_tame, wild_warnings
from engine.options import Options, Pca
from engine.pointwise.estimators.kde import Kde
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.pointwise.selection.recipes import Recipe
from engine.pointwise.selection.trials import Trial
from engine.summary import Choice, Reliability, Summary

_POOR_ERROR = 0.2
_POOR_SHARE = 0.1  # of the weight
_MOST_COLUMNS_TO_RELATE = 1024
_CLEAR_LEAD = 0.03  # nats
_FEWEST_ROWS, _MOST_ROWS = 30, 1 << 16  # to try a KDE on
_ACROSS = "The density across it depends on the bandwidth alone."


def on_data(generators: Generators, choice: Choice) -> list[str]:
    table = generators.originals
    moments = Moments(table.take(np.flatnonzero(is_tame(table.rows))))
    rows, columns = moments.table.rows.shape
    warnings = wild_warnings(table)
    if isinstance(choice.transform, Pca):
        warnings.append(
            f"Densities are those of the projection on {generators.dimensions} principal "
            "components, and samples lie in their plane."
        )
    elif rows == 1:
        warnings.append("All rows that have weight are the same, so the data has no spread.")
    elif moments.has_too_few_rows:
        warnings.append(
            f"{rows} distinct rows in {columns} dimensions lie in a plane. {_ACROSS} "
            'Bring more rows, or use the transform {"pca": k}.'
        )
    else:
        if moments.constant.any():
            warnings.append(
                f"The data lies in a plane, being constant in "
                f"{_columns(np.flatnonzero(moments.constant))}. {_ACROSS} Leave such columns out."
            )
        if columns <= _MOST_COLUMNS_TO_RELATE and moments.dependent.size:
            warnings.append(
                f"The data lies in a plane, since one of {_columns(moments.dependent)} follows "
                f'from the others. {_ACROSS} Leave one out, or use the transform {{"pca": k}}.'
            )
    if choice.local_bandwidth and choice.kernel == "gaussian":
        warnings.append(
            "With local bandwidths, the Gaussian kernel gives far too little density just outside "
            'tight clusters. Use the kernel "student".'
        )
    return warnings


def on_volumes(
    summary: Summary, generators: Generators, measures: Measures
) -> tuple[Reliability, list[str]]:
    reliability = Reliability(
        median_standard_error=float(np.median(measures.standard_error)),
        max_standard_error=float(measures.standard_error.max()),
        median_effective_rays=float(np.median(measures.effective_rays)),
    )
    poor = measures.standard_error > _POOR_ERROR
    share = generators.table.weights[poor].sum()
    if share < _POOR_SHARE:
        return reliability, []
    narrower = "tighten the bounds" if summary.bandwidth is None else "lower the bandwidth"
    return reliability, [
        f"The volumes are unreliable: in {share:.0%} of the cells, by weight, a few rays carry "
        f"the volume (typically {np.median(measures.effective_rays[poor]):.0f} of {summary.rays}), "
        f"so densities there tend to be too high. Raise rays, {narrower}, or use fewer dimensions."
    ]


def on_smoothness(trial: Trial, held_out: Floats, options: Options) -> list[str]:
    """Points to `auto` where a plain KDE beats the held-out log densities of a CVDE."""
    generators = trial.generators
    is_small = generators.dimensions <= 2 and _FEWEST_ROWS <= generators.count <= _MOST_ROWS
    if not is_small or options.estimator == "auto" or Kde.objection(options):
        return []
    rival = trial.best(Recipe("none"), Kde.name, ("gaussian", False))
    assert rival is not None
    kde = Kde(generators, rival)
    leads = kde.score_bandwidths(trial.held, np.array([kde.bandwidth]))[0] - held_out
    lead = trial.weights @ leads
    if lead < max(_CLEAR_LEAD, 2 * np.linalg.norm(trial.weights * (leads - lead))):
        return []
    return [
        "In so few dimensions, cells make a rough density. A smooth one fits held-out rows "
        f'better here, by about {lead:.2f} nats: use the estimator "auto".'
    ]


def _columns(indices: Indices) -> str:
    """Numbered from 1."""
    listed = ", ".join(str(index + 1) for index in indices[:8])
    rest = f" and {len(indices) - 8} more" if len(indices) > 8 else ""
    return f"column{'s' * (len(indices) > 1)} {listed}{rest}"
