"""The frame of each command: a client, and its errors as one line and an exit code."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING

import typer

from app.cli.calls import arguments
from app.cli.calls.terminal import (
    BAD_INPUT,
    BROKEN_PIPE,
    FAILED,
    NO_ACCESS,
    NO_MODEL,
    UNAVAILABLE,
    fail,
    say,
)

if TYPE_CHECKING:
    from cvde_client import Client

BY_STATUS = {
    **dict.fromkeys((400, 413, 415, 422), BAD_INPUT),
    **dict.fromkeys((404, 409), NO_MODEL),
    **dict.fromkeys((401, 403), NO_ACCESS),
    **dict.fromkeys((429, 502, 503, 504, 507), UNAVAILABLE),
}


@contextmanager
def calling(url: str | None) -> Iterator["Client"]:
    """With no `url`, the service at the default address if it runs, or else a private one."""
    from cvde_client import CutStreamError, CvdeError, ServiceError, UnreachableError

    try:
        with _connect(url) as client:
            yield client
    except ServiceError as error:
        code = BY_STATUS.get(error.status, FAILED)
        hint = " (the command takes its key from CVDE_API_KEY)" if code == NO_ACCESS else ""
        fail(code, arguments.as_flags(error.detail) + hint, error)
    except UnreachableError as error:
        advice = "Start a service with `cvde serve`, or name one with --url."
        fail(UNAVAILABLE, f"{error}. {advice}", error)
    except CutStreamError as error:
        cut = f"was cut after {error.received} of {error.expected} rows"
        fail(FAILED, f"the stream {f'failed: {error.reason}' if error.reason else cut}", error)
    except CvdeError as error:
        fail(FAILED, str(error), error)
    except json.JSONDecodeError as error:
        fail(FAILED, f"{url} is no cvde service", error)
    except UnicodeError as error:
        fail(BAD_INPUT, "an argument is not valid UTF-8", error)
    except ValueError as error:
        fail(NO_ACCESS if "CVDE_API_KEY" in str(error) else BAD_INPUT, str(error), error)
    except OSError as error:
        if error.filename:
            fail(FAILED, f"cannot write {error.filename}: {error.strerror}", error)
        # Python flushes standard output once more as it exits, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(BROKEN_PIPE) from None
        fail(FAILED, f"cannot write the output: {error.strerror}", error)


def _connect(url: str | None) -> AbstractContextManager["Client"]:
    """No flag takes the key, since every user of a machine can read a command line."""
    from app.cli.calls.private import has_workers, private_service
    from cvde_client import Client

    if url is None:
        url = arguments.DEFAULT_URL
        with Client(url, timeout=5) as probe:
            if not has_workers(probe):
                say(f"No service is ready at {url}: starting a private one for this call.")
                return private_service()
    return Client(url if "://" in url else f"http://{url}", timeout=300, retries=4)


@contextmanager
def tidying(client: "Client") -> Iterator[None]:
    """For a delete that must neither hide nor hold up the outcome of the command."""
    from cvde_client import CvdeError

    retries, client.retries = client.retries, 1
    with suppress(CvdeError):
        yield
    client.retries = retries
