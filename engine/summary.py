"""What a model says about itself: every choice that was made, and why."""

from pydantic import BaseModel, Field

from engine.options import Ball, Box, KernelName, TransformName


class Choice(BaseModel):
    """All that defines an estimate, with nothing left unsaid."""

    estimator: str
    kernel: KernelName | None = Field(description="Null for vde and rvde.")
    degrees_of_freedom: float | None
    local_bandwidth: bool
    transform: TransformName
    bandwidth: float | None = Field(description="The number in use; null for vde.")


class Candidate(Choice):
    """A choice that the search tried, at its best bandwidth."""

    score: float = Field(description="Mean held-out log-likelihood, in the caller's units.")
    standard_error: float = Field(description="Of the score.")
    curve: list[tuple[float, float]] = Field(description="Pairs of bandwidth and score.")


class Search(BaseModel):
    held_out: int = Field(description="How many generators were left out, one at a time.")
    scores: dict[str, float] = Field(description="Each estimator's best score.")
    candidates: list[Candidate] = Field(description="The chosen one first, then by score.")


class Reliability(BaseModel):
    """How well the rays measured the volumes."""

    median_standard_error: float
    max_standard_error: float
    median_effective_rays: float


class Pooling(BaseModel):
    """How cells share their mass with their neighbours, to even out the noise in their volumes."""

    neighbours: int = Field(ge=2, description="The most cells in a pool.")
    gain: float = Field(description="In held-out log-likelihood, on top of the search's score.")


class Summary(Choice):
    bounds: Box | Ball | None
    rays: int | None = Field(description="Null for estimators that need no volumes.")
    tolerance: float | None = Field(None, description="Null where every cell casts all rays.")
    seed: int
    generators: int
    dimensions: int = Field(description="Of the caller's rows.")
    warnings: list[str]
    search: Search | None = Field(description="Null where nothing was left to choose.")
    reliability: Reliability | None = None
    pooling: Pooling | None = Field(None, description="Null where a cell's mass is its weight.")
