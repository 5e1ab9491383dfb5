"""The private store: a Redis-compatible server in the data directory, behind a Unix socket."""

import fcntl
import os
import tempfile
import time
from pathlib import Path
from urllib.parse import quote

from app.errors import StartupError
from app.serve.process_group import Child
from app.serve.servers import choose_server
from app.serve.upkeep import Upkeep, sync_policy
from app.settings import Settings
from app.store.disk import SOCKET

LOG = "store.log"
_LONGEST_SOCKET_PATH = 100
_LOCK_SECONDS = 3


class EmbeddedStore:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.folder = settings.data_dir.expanduser().resolve()
        lock = _lock(self.folder)
        self.server = choose_server(settings.store_server, self.folder)
        self.leftovers: list[Path] = []
        self.url = "unix://" + quote(os.fsencode(self._reachable_socket()))
        # The server holds the lock too, so that a dying one never shares its files with a new one.
        self.child = Child("store", self._command(), cwd=self.folder, pass_fds=[lock])
        self._upkeep = Upkeep(self.url, self.folder)

    def tend(self) -> None:
        """Call it often, and before the server is restarted."""
        if self.child.exit_code() is None:
            self._upkeep.tend()
        else:
            self.child.command = self._command()

    def _command(self) -> list[str]:
        return [self.server.program, *_flags(self._settings, self.folder)]

    def _reachable_socket(self) -> Path:
        """A socket's address is short. A deep directory is reached through a link."""
        if len(os.fsencode(self.folder / SOCKET)) <= _LONGEST_SOCKET_PATH:
            return self.folder / SOCKET
        shortcut = Path(tempfile.mkdtemp(prefix="cvde-", dir="/tmp"))
        self.leftovers.append(shortcut)
        (shortcut / "data").symlink_to(self.folder)
        return shortcut / "data" / SOCKET


def _flags(settings: Settings, folder: Path) -> list[str]:
    half_the_memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    options = {
        "port": 0,
        "unixsocket": SOCKET,
        "unixsocketperm": 600,
        "appendonly": "yes",
        "appendfsync": sync_policy(folder),
        "auto-aof-rewrite-percentage": 0,  # `Upkeep` decides, since it knows the disk's room.
        "aof-use-rdb-preamble": "no",  # Every server reads plain commands; snapshots differ.
        "save": "",
        "rdbcompression": "no",  # Floats hardly compress.
        "maxmemory": settings.store_max_bytes or half_the_memory,
        "maxmemory-policy": "noeviction",
        "logfile": LOG,
        "loglevel": "warning",
    }
    return [part for name, value in options.items() for part in (f"--{name}", str(value))]


def _lock(folder: Path) -> int:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
    except OSError as error:
        raise StartupError(f"Cannot use the data directory {folder}: {error.strerror}.") from error
    deadline = time.monotonic() + _LOCK_SECONDS
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise StartupError(
                    f"Another `cvde serve` is using {folder}. Stop it, or pass another --data-dir."
                ) from None
            time.sleep(0.1)
        else:
            return lock
