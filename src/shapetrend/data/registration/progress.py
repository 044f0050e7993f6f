"""A bar on the terminal, if there is one."""

import contextlib
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def counting(total: int, label: str) -> Iterator[Callable[[int], object]]:
    from tqdm import tqdm

    with tqdm(total=total, desc=label, disable=None, leave=False, delay=2) as bar:
        yield bar.update
