"""Pass a run's output on to a pipe, so that the run goes on when the reader leaves, as under `| head`."""

import contextlib
import os
import stat
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def relayed(descriptor: int) -> Iterator[int | None]:
    """What a child process should write to in place of `descriptor`: None, unless that is a pipe or a socket."""
    mode = os.fstat(descriptor).st_mode
    if not (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)):
        yield None
        return
    source, sink = os.pipe()
    copier = threading.Thread(target=_copy, args=(source, descriptor), daemon=True)
    copier.start()
    try:
        yield sink
    finally:
        os.close(sink)
        copier.join()


def _copy(source: int, target: int) -> None:
    with os.fdopen(source, "rb", buffering=0) as stream:
        while block := stream.read(65536):
            with contextlib.suppress(OSError):
                while block:
                    block = block[os.write(target, block) :]
