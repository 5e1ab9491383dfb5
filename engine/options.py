"""What a caller may ask of a fit or of samples. `registry` checks what suits which estimator."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

KernelName = Literal["gaussian", "student", "ball"]
Positive = Annotated[float, Field(gt=0)]

DEFAULT_RAYS = 5120
DEFAULT_TOLERANCE = 0.05


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Pca(Strict):
    """Keep the leading principal components."""

    pca: int = Field(ge=1)


class Box(Strict):
    """Limits for each column; null leaves a side open."""

    lower: list[float | None]
    upper: list[float | None]

    @model_validator(mode="after")
    def _has_an_inside(self) -> Self:
        if len(self.lower) != len(self.upper):
            raise ValueError("lower and upper must have the same length")
        for column, (low, high) in enumerate(zip(self.lower, self.upper, strict=True), 1):
            if low is not None and high is not None and low >= high:
                raise ValueError(f"lower must be below upper, and is not in column {column}")
        return self


class Ball(Strict):
    """All that lies within `radius` of `center`."""

    center: list[float]
    radius: Positive


TransformName = Literal["none", "standardize", "whiten", "warp"] | Pca


class Options(Strict):
    estimator: str = Field(
        "cvde", description="`auto` keeps the one with the best held-out likelihood."
    )
    kernel: KernelName | None = Field(None, description="Gaussian, unless `auto` chooses.")
    degrees_of_freedom: float | None = Field(
        None, ge=1, le=1000, description="Of the Student kernel; by default 3."
    )
    bandwidth: Positive | Literal["scott", "auto"] = Field(
        "auto", description="In the units of the transformed data; a factor where it is local."
    )
    local_bandwidth: bool | None = Field(
        None, description="Scale each cell's bandwidth by the distance to its 5th neighbour."
    )
    transform: TransformName | None = Field(None, description="None, unless `auto` chooses.")
    bounds: Box | Ball | None = Field(None, description="No mass lies outside these.")
    rays: int = Field(DEFAULT_RAYS, ge=32, description="Rays a cell, rounded up to an even number.")
    tolerance: Positive | None = Field(
        None,
        description="The standard error of a log volume at which a cell stops casting, with `rays` "
        'as the cap. It has a default only where `bandwidth` is "auto" and `rays` is left unsaid.',
    )
    seed: int = Field(0, ge=0, lt=2**63)

    @property
    def is_searched(self) -> bool:
        """Whether there is a bandwidth to choose."""
        return self.bandwidth == "auto" and self.estimator != "vde"

    def settled(self) -> Self:
        """With the default tolerance, if it applies. Once stored, `rays` is no longer unsaid."""
        if self.tolerance or not self.is_searched or "rays" in self.model_fields_set:
            return self
        return self.model_copy(update={"tolerance": DEFAULT_TOLERANCE})

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.degrees_of_freedom is not None and self.kernel != "student":
            raise ValueError('degrees_of_freedom belongs to the kernel "student"')
        if self.bounds is not None and isinstance(self.transform, Pca):
            raise ValueError("bounds cannot go with PCA, whose density is that of a projection")
        if isinstance(self.bounds, Ball) and self.transform == "warp":
            raise ValueError('a warp would bend a ball of bounds: give a box, or use "whiten"')
        return self


class Draws(BaseModel):
    """A request for samples."""

    seed: int
    steps: int | None = None
    given: dict[int, float] = {}
    """Values that are held fixed, by column index."""

    @field_validator("given")
    @classmethod
    def _in_order(cls, given: dict[int, float]) -> dict[int, float]:
        return dict(sorted(given.items()))
