"""The frame of each command: a client, and its errors as one line and an exit code."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

import typer

from app.cli.calls.arguments import as_flags
from app.cli.calls.terminal import say

if TYPE_CHECKING:
    from cvde_client import Client

FAILED, BAD_INPUT, NO_MODEL, NO_ACCESS, UNAVAILABLE = range(1, 6)
BROKEN_PIPE = 141  # what a shell reports for a program that SIGPIPE ended
BY_STATUS = {
    **dict.fromkeys((400, 413, 415, 422), BAD_INPUT),
    **dict.fromkeys((404, 409), NO_MODEL),
    **dict.fromkeys((401, 403), NO_ACCESS),
    **dict.fromkeys((429, 502, 503, 504, 507), UNAVAILABLE),
}


@contextmanager
def calling(url: str) -> Iterator["Client"]:
    """No flag takes the key, since every user of a machine can read a command line."""
    from cvde_client import Client, CutStreamError, CvdeError, ServiceError, UnreachableError

    try:
        with Client(url if "://" in url else f"http://{url}", timeout=300, retries=4) as client:
            yield client
    except ServiceError as error:
        code = BY_STATUS.get(error.status, FAILED)
        hint = " (the command takes its key from CVDE_API_KEY)" if code == NO_ACCESS else ""
        _fail(code, as_flags(error.detail) + hint, error)
    except UnreachableError as error:
        advice = "Start a service with `cvde serve`, or name one with --url."
        _fail(UNAVAILABLE, f"{error}. {advice}", error)
    except CutStreamError as error:
        cut = f"was cut after {error.received} of {error.expected} rows"
        _fail(FAILED, f"the stream {f'failed: {error.reason}' if error.reason else cut}", error)
    except CvdeError as error:
        _fail(FAILED, str(error), error)
    except json.JSONDecodeError as error:
        _fail(FAILED, f"{url} is no cvde service", error)
    except UnicodeError as error:
        _fail(BAD_INPUT, "an argument is not valid UTF-8", error)
    except ValueError as error:
        _fail(NO_ACCESS if "CVDE_API_KEY" in str(error) else BAD_INPUT, str(error), error)
    except OSError as error:
        # Python flushes standard output once more as it exits, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(BROKEN_PIPE) from None
        _fail(FAILED, f"cannot write the output: {error.strerror}", error)


@contextmanager
def tidying(client: "Client") -> Iterator[None]:
    """For a delete that must neither hide nor hold up the outcome of the command."""
    from cvde_client import CvdeError

    retries, client.retries = client.retries, 1
    with suppress(CvdeError):
        yield
    client.retries = retries


def _fail(code: int, message: str, error: Exception) -> NoReturn:
    say(" ".join(["error:", message, *getattr(error, "__notes__", ())]))
    raise typer.Exit(code) from None
