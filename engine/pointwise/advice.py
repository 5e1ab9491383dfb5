"""Warnings: when not to trust a model, and what to change."""

import numpy as np

from engine.arrays import Indices
from engine.data.moments import Moments
from engine.options import Pca
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.summary import Choice, Reliability, Summary

_POOR_ERROR = 0.2
_POOR_SHARE = 0.1  # of the weight
_MOST_COLUMNS_TO_RELATE = 1024
_ACROSS = "The density across it depends on the bandwidth alone."


def on_data(moments: Moments, generators: Generators, choice: Choice) -> list[str]:
    rows, columns = moments.table.rows.shape
    warnings = []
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


def _columns(indices: Indices) -> str:
    """Numbered from 1."""
    listed = ", ".join(str(index + 1) for index in indices[:8])
    rest = f" and {len(indices) - 8} more" if len(indices) > 8 else ""
    return f"column{'s' * (len(indices) > 1)} {listed}{rest}"
