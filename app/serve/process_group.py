"""Child processes that cannot outlive their parent, even one that is killed with SIGKILL."""

import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

# Reads a pipe that only the parent holds open. When that closes, for whatever reason, it
# removes its arguments and kills its whole process group, grandchildren included.
_GUARD = 'trap "" HUP INT TERM; read -r _; rm -rf -- "$@"; kill -s KILL 0'


@dataclass
class Child:
    role: str
    command: Sequence[str]
    env: Mapping[str, str] | None = None
    cwd: Path | None = None
    pass_fds: Sequence[int] = ()
    process: "subprocess.Popen[bytes] | None" = field(default=None, init=False)
    started_at: float = field(default=0, init=False)

    def exit_code(self) -> int | None:
        return self.process.poll() if self.process else None

    def stop(self, seconds: float) -> None:
        """Ask it to stop, and kill it if it has not after `seconds`."""
        if self.process is None:
            return
        self.process.terminate()
        try:
            self.process.wait(seconds)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


class ProcessGroup:
    """A process group of its own, so that Ctrl-C reaches only the parent, which knows the order."""

    def __init__(self, leftovers: Sequence[Path]) -> None:
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, "cvde-guard", *leftovers],
            stdin=subprocess.PIPE,
            process_group=0,
        )
        self.group = self._guard.pid

    def start(self, child: Child) -> None:
        child.process = subprocess.Popen(
            child.command,
            env=child.env,
            cwd=child.cwd,
            pass_fds=child.pass_fds,
            stdin=subprocess.DEVNULL,
            process_group=self.group,
        )
        child.started_at = time.monotonic()

    def close(self) -> None:
        self._guard.communicate()
