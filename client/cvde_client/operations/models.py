"""Looking at models, moving them between services, and deleting them."""

from cvde_client.flow import Flow, Items
from cvde_client.operations.resources import ModelRef, model_path, paged
from cvde_client.records import Cell, Model, Outlier
from cvde_client.sending import create, get, patience, send
from cvde_client.session import Session
from cvde_client.tables import File, as_body


def get_model(session: Session, model: ModelRef) -> Flow[Model]:
    return Model.from_json((yield from get(session, model_path(model))))


def current(session: Session, model: ModelRef) -> Flow[Model]:
    """The model that an id or a name stands for now."""
    return (yield from get_model(session, model)) if isinstance(model, str) else model


def pinned_path(session: Session, model: ModelRef) -> Flow[str]:
    """The path by id, for work of several requests, between which a refit may move a name."""
    return model_path((yield from current(session, model)))


def iter_models(session: Session) -> Items[Model]:
    """All models, newest first."""
    yield from paged(session, "/v1/models", Model.from_json)


def iter_cells(session: Session, model: ModelRef) -> Items[Cell]:
    """A model's cells, in the order in which their generators first appear in the data."""
    path = yield from pinned_path(session, model)
    yield from paged(session, f"{path}/cells", Cell.from_json, limit=1000)


def outliers(session: Session, model: ModelRef, limit: int = 10) -> Flow[list[Outlier]]:
    """The rows of the data that are least likely when left out of the fit, least likely first."""
    path = f"{model_path(model)}/outliers"
    response = yield from send(session, "GET", path, {"limit": limit}, headers=patience(session))
    return [Outlier.from_json(item) for item in response.json()["items"]]


def export_model(session: Session, model: ModelRef) -> Flow[bytes]:
    """The bytes of a model file."""
    return (yield from send(session, "GET", f"{model_path(model)}/export")).content


def import_model(session: Session, file: File, *, name: str | None = None) -> Flow[Model]:
    """A new model, from a model file's path or bytes."""
    params = {"name": name}
    document = yield from create(session, "/v1/models/import", params, content=as_body(file))
    return Model.from_json(document)


def delete_model(session: Session, model: ModelRef) -> Flow[None]:
    # By id, or a repeat might delete the next model to take the name.
    yield from send(session, "DELETE", (yield from pinned_path(session, model)))
