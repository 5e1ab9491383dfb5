import pytest
from typer.testing import CliRunner

from app.cli import app
from tests.client.conftest import proxy, stock  # noqa: F401


@pytest.fixture
def call(proxy):  # noqa: F811
    """Runs a command that calls the shared service, by way of the proxy."""

    def run(line, stdin="", **env):
        env = {"CVDE_URL": proxy.url, "CVDE_API_KEY": None, **env}
        return CliRunner().invoke(app, line, input=stdin, env=env, catch_exceptions=False)

    return run
