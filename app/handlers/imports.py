"""Taking in a model from its file."""

from app.handlers import model_file
from app.settings import Settings
from app.store import Store, keys
from app.store.models import Origin
from app.store.records import IdempotencyKey
from engine.density import HoldsRows


def import_model(
    settings: Settings, store: Store, file: bytes, name: str | None, idempotency_key: str | None
) -> str:
    """Gives the new model's id."""
    once = IdempotencyKey.of("import", idempotency_key, repr(name).encode(), file)
    if earlier := once.earlier(store.redis):
        return earlier
    model, columns = model_file.read(file)
    summary = model.summary
    if model.can(HoldsRows):
        settings.table_limits.check_rows(summary.generators)
    settings.table_limits.check_dimensions(summary.dimensions)
    settings.enforce("max_rays", summary.rays or 0, "The model's rays")  # Calibration casts them.
    settings.table_limits.check_shape(0, len(model.schema or ()))
    origin = Origin(
        id=keys.new_id("model"),
        dataset=None,
        options=None,
        columns=columns,
        table_schema=model.schema,
        dimensions=summary.dimensions,
    )
    return store.models.add_ready(origin, name, once, model)
