"""A model's options as flags. The service judges the values; here they only get their shape."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import typer

AS_THEY_ARE = (
    "name",
    "estimator",
    "kernel",
    "degrees_of_freedom",
    "local_bandwidth",
    "rays",
    "tolerance",
    "seed",
)


def _model(text: str, *names: str, panel: str = "The model") -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel)


Name = Annotated[str | None, _model("A name, which moves to this model once it is ready.")]
Estimator = Annotated[
    str | None,
    _model(
        "cvde (default), vde, rvde, kde, adaptive_kde, ensemble (default with --types) or auto."
    ),
]
Kernel = Annotated[str | None, _model("gaussian, student or ball.")]
Freedom = Annotated[float | None, _model("Of the Student kernel.")]
Bandwidth = Annotated[str | None, _model("A number, scott, or auto (default).")]
Local = Annotated[
    bool | None,
    _model("Whether each cell has its own bandwidth.", "--local-bandwidth/--global-bandwidth"),
]
Transform = Annotated[str | None, _model("none, standardize, whiten, warp, or pca:K.")]
Rays = Annotated[int | None, _model("Rays a cell.")]
Tolerance = Annotated[
    float | None, _model("The error of a log volume at which a cell stops casting rays.")
]
Seed = Annotated[int | None, _model("Of the rays.")]
Lower = Annotated[str | None, _model("A box's low corner, as 0,0,-inf.", panel="Bounds")]
Upper = Annotated[str | None, _model("A box's high corner, as 1,inf,5.", panel="Bounds")]
Center = Annotated[str | None, _model("A ball's centre, as 0,0,0.", panel="Bounds")]
Radius = Annotated[float | None, _model("A ball's radius.", panel="Bounds")]


def model_options(flags: Mapping[str, Any]) -> dict[str, Any]:
    for name in ("degrees_of_freedom", "tolerance", "radius"):
        if not math.isfinite(flags[name] or 0):
            raise ValueError(f"--{name.replace('_', '-')} must be finite")
    shaped = {
        "bandwidth": _number_or_word(flags["bandwidth"]),
        "transform": _transform(flags["transform"]),
        "bounds": _bounds(flags),
    }
    return {name: flags[name] for name in AS_THEY_ARE} | shaped


def _number_or_word(text: str | None) -> float | str | None:
    try:
        return float(text) if text and math.isfinite(float(text)) else text
    except ValueError:
        return text


def _transform(text: str | None) -> str | dict[str, int] | None:
    if not (text and text.startswith("pca")):
        return text
    components = text.removeprefix("pca:")
    if not components.isdecimal():
        raise ValueError("PCA needs its number of components, as in pca:10")
    return {"pca": int(components)}


def _bounds(flags: Mapping[str, Any]) -> dict[str, Any] | None:
    lower, upper, center = (_point(name, flags[name]) for name in ("lower", "upper", "center"))
    corner, radius = lower or upper, flags["radius"]
    if (center is None) != (radius is None) or (center and corner):
        raise ValueError("bounds are --lower and --upper, or --center and --radius")
    if not corner:
        return {"center": center, "radius": radius} if center else None
    open_sides = [None] * len(corner)
    return {"lower": lower or open_sides, "upper": upper or open_sides}


def _point(flag: str, text: str | None) -> list[float | None] | None:
    """None stands for an open side, which is typed as an infinity or left blank."""
    if text is None:
        return None
    try:
        numbers = [float(part.strip() or "inf") for part in text.split(",")]
        if any(map(math.isnan, numbers)):
            raise ValueError
    except ValueError:
        raise ValueError(f"--{flag} takes numbers like 0,1.5, not {text}") from None
    return [number if math.isfinite(number) else None for number in numbers]
