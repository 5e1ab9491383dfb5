"""A model that stays on the service for as long as a Python object needs it, and no longer."""

import os
import weakref
from contextlib import suppress

from cvde_client.clients import Client
from cvde_client.errors import CvdeError
from cvde_client.records import Model


class OwnedModel:
    """Deletes `model` and closes `client` when it is collected, or Python exits."""

    def __init__(self, client: Client, model: Model) -> None:
        self.client = client
        self.model = model
        self._doomed = [model]
        weakref.finalize(self, _release, client, self._doomed, os.getpid())

    def keep(self) -> None:
        self._doomed.clear()


def _release(client: Client, doomed: list[Model], owner: int) -> None:
    if os.getpid() != owner:  # a forked child must not delete its parent's model
        return
    client.retries = min(client.retries, 1)
    with client, suppress(CvdeError):
        for model in doomed:
            client.delete_model(model)
