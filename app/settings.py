"""Every setting. Each is also an environment variable: `max_rows` is `CVDE_MAX_ROWS`."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, SecretStr, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import InvalidError

if TYPE_CHECKING:
    from app.tables import TableLimits

MIB = 2**20


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "cvde"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CVDE_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=1, le=65535)
    redis_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=_default_data_dir)
    store_server: str | None = None
    device: str | None = None

    api_key: SecretStr | None = None
    read_only_key: SecretStr | None = None
    allow_no_key: bool = False
    allowed_hosts: str = ""

    max_body_bytes: PositiveInt = 512 * MIB
    max_rows: PositiveInt = 5_000_000
    max_dimensions: PositiveInt = 10_000
    max_json_depth: PositiveInt = 16
    max_rays: PositiveInt = 1_000_000
    max_samples: PositiveInt = 1_000_000_000
    max_steps: PositiveInt = 100_000
    max_fit_work: PositiveFloat = 1e16
    max_query_seconds: PositiveFloat = 300
    max_pending_bytes: PositiveInt = 1024 * MIB
    max_queued_jobs: PositiveInt = 256
    max_streams: PositiveInt = 128
    max_wait_seconds: PositiveFloat = 600

    gram_budget_bytes: NonNegativeInt = 64 * MIB
    model_cache_bytes: NonNegativeInt = 256 * MIB
    reading_budget_bytes: PositiveInt = 64 * MIB
    store_max_bytes: PositiveInt | None = None
    keep_replaced_models: NonNegativeInt | None = None

    body_timeout_seconds: PositiveFloat = 60
    store_timeout_seconds: PositiveFloat = 10
    worker_timeout_seconds: float = Field(15, ge=2)
    step_timeout_seconds: PositiveFloat = 1800
    sample_timeout_seconds: PositiveFloat = 300
    drain_seconds: PositiveFloat = 20

    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @model_validator(mode="after")
    def _keys_differ(self) -> Self:
        if self.api_key is not None and self.api_key == self.read_only_key:
            raise ValueError("CVDE_READ_ONLY_KEY must differ from CVDE_API_KEY")
        return self

    @property
    def has_key(self) -> bool:
        return self.api_key is not None or self.read_only_key is not None

    @cached_property
    def table_limits(self) -> "TableLimits":
        from app.tables import TableLimits  # Only the API needs the readers.

        return TableLimits(
            max_body_bytes=self.max_body_bytes,
            max_rows=self.max_rows,
            max_dimensions=self.max_dimensions,
            max_json_depth=self.max_json_depth,
        )

    def enforce(self, limit: str, amount: float, what: str) -> None:
        """Refuse an `amount` of `what` that is past the setting called `limit`."""
        most = getattr(self, limit)
        if amount > most:
            raise InvalidError(f"{what} may be at most {most} (CVDE_{limit.upper()}).")
