"""What datasets and models have in common: being made once, and being listed."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, cast

from pydantic import BaseModel, Field
from redis import Redis

from app.errors import InvalidError
from app.store import keys


class Record(BaseModel):
    """What never changes after creation."""

    format: Literal[1] = 1
    id: str
    created_at: datetime = Field(default_factory=lambda: datetime.now(UTC))


@dataclass(frozen=True)
class IdempotencyKey:
    """Marks a request, so that a repeat gives what the first one made. Empty marks nothing."""

    key: str = ""
    fingerprint: str = ""

    @classmethod
    def of(
        cls, action: str, idempotency_key: str | None, *content: bytes | memoryview
    ) -> "IdempotencyKey":
        if idempotency_key is None:
            return cls()
        fingerprint = hashlib.sha256()
        for part in content:
            fingerprint.update(part)
        digest = hashlib.sha256(f"{action} {idempotency_key}".encode()).hexdigest()
        return cls(keys.once(digest), fingerprint.hexdigest())

    def earlier(self, redis: Redis) -> str | None:
        """The id of what this request made before, if it was made before."""
        if not self.key:
            return None
        made, fingerprint = redis.hmget(self.key, ["id", "fingerprint"])
        return None if made is None else self.settle([made, fingerprint])

    def settle(self, reply: list[Any]) -> str:
        """The id in a script's reply, unless the key was first used for other content."""
        made, fingerprint = map(text, reply)
        if fingerprint != self.fingerprint:
            raise InvalidError("This Idempotency-Key was already used for a different request.")
        return made


def text(value: bytes | str) -> str:
    return value.decode() if isinstance(value, bytes) else value


def text_fields(fields: dict[Any, Any]) -> dict[str, str]:
    return {text(name): text(value) for name, value in fields.items()}


def page_of_ids(
    redis: Redis, index: str, limit: int, cursor: str | None
) -> tuple[list[str], str | None]:
    """Ids, newest first, and the cursor of the next page. Deletions do not shift a page."""
    highest = f"({cursor}" if cursor else "+inf"
    reply = redis.zrevrangebyscore(index, highest, "-inf", 0, limit + 1, withscores=True)
    found = cast(list[tuple[bytes, float]], reply)
    following = f"{found[limit - 1][1]:.0f}" if len(found) > limit else None
    return [text(member) for member, _ in found[:limit]], following
