"""Fetch a study's file once, and check it."""

import contextlib
import errno
import ftplib
import math
import os
import shutil
import ssl
import time
from pathlib import Path
from typing import NamedTuple

import pooch
import requests
import urllib3

from shapetrend.errors import InputError

_TIMEOUT = 30  # seconds of silence
_PAUSES = (1, 2, 4)  # seconds before each further try
_LONGEST_PAUSE = 120
_BUSY = {408, 429, 500, 502, 503, 504}
_BY_HAND = "fetch the file elsewhere and give it as 'data.path'."


class _Failure(NamedTuple):
    cause: str
    wait: float | None = None
    """The least seconds until another try, or None if that would fail alike."""


def download(url: str, sha256: str, target: Path) -> None:
    """Copy the file at `url` to `target`, by way of the folder SHAPETREND_CACHE or the system's cache."""
    cache, sha256 = Path(os.environ.get("SHAPETREND_CACHE") or pooch.os_cache("shapetrend")), sha256.lower()

    def fetch_and_check(source: str, file: str, _: object) -> None:
        _fetch(source, file)
        if (found := pooch.file_hash(file)) != sha256:
            raise InputError(
                f"{url} has the sha256 {found}, not {sha256}. If it is the right file, correct 'data.sha256'."
            )

    pooch.get_logger().setLevel("WARNING")
    try:
        cached = pooch.retrieve(url, f"sha256:{sha256}", sha256, cache, downloader=fetch_and_check)
    except OSError as error:
        raise InputError(
            f"{url} cannot be kept in the cache {cache} ({error.strerror or 'not a writable folder'}). "
            "Set SHAPETREND_CACHE to another folder."
        ) from None
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(cached, target)


def _fetch(url: str, file: str) -> None:
    downloader = pooch.FTPDownloader if url.startswith("ftp:") else pooch.HTTPDownloader
    for tries, pause in enumerate((*_PAUSES, None), start=1):
        try:
            return downloader(timeout=_TIMEOUT)(url, file, None)
        except (OSError, EOFError, ValueError, ftplib.Error) as error:  # those of requests are OSErrors
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            cause, wait = _diagnose(error)
        if wait is None or pause is None:
            attempts = f" in {tries} tries" if tries > 1 else ""
            raise InputError(f"{url} cannot be downloaded{attempts}: {cause}")
        time.sleep(max(wait, pause))


def _diagnose(error: BaseException) -> _Failure:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return _refusal(error.response)
    chain = [error]
    while earlier := chain[-1].__cause__ or chain[-1].__context__:
        chain.append(earlier)

    def among(*kinds: type[BaseException]) -> bool:
        return any(isinstance(one, kinds) for one in chain)

    if certificate := next((one for one in chain if isinstance(one, ssl.SSLCertVerificationError)), None):
        return _Failure(
            f"the server's certificate is not trusted ({certificate.verify_message}). If your institution signs "
            f"its own, set REQUESTS_CA_BUNDLE to its file of certificates, or {_BY_HAND}"
        )
    if among(requests.TooManyRedirects):
        return _Failure(f"the server redirects without end, perhaps to a login. Check 'data.url', or {_BY_HAND}")
    if among(requests.exceptions.InvalidURL) or type(error) is ValueError:
        return _Failure("this is not a valid address. Check 'data.url'.")
    if among(ftplib.error_perm, ftplib.error_temp):
        transient = among(ftplib.error_temp)
        remedy = "Try again later." if transient else "Check 'data.url'."
        return _Failure(f"the server answers {str(error).rstrip('.')}. {remedy}", 0 if transient else None)
    if among(requests.exceptions.ProxyError):
        return _Failure(f"the proxy does not connect. Check HTTPS_PROXY and HTTP_PROXY, or {_BY_HAND}", 0)
    if among(TimeoutError):
        return _Failure(f"the server was silent for {_TIMEOUT} s. Try again later, or {_BY_HAND}", 0)
    if among(requests.exceptions.ChunkedEncodingError, ConnectionResetError, EOFError, ssl.SSLEOFError):
        return _Failure(f"the transfer was cut off. Try again, or {_BY_HAND}", 0)
    if among(ssl.SSLError):
        return _Failure(f"the server offers no secure connection. Check 'data.url', or {_BY_HAND}")
    return _Failure(f"no connection. Check 'data.url'; if you are offline, {_BY_HAND}", 0)


def _refusal(response: requests.Response) -> _Failure:
    answer = f"the server answers {response.status_code} {response.reason}"
    if response.status_code in (401, 403):
        return _Failure(f"{answer}. If it needs a login, {_BY_HAND}")
    if response.status_code not in _BUSY:
        return _Failure(f"{answer}. Check 'data.url'.")
    wait = 0.0
    with contextlib.suppress(urllib3.exceptions.InvalidHeader):
        wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    if wait > _LONGEST_PAUSE:
        return _Failure(f"{answer} and asks for a pause of {math.ceil(wait / 60)} minutes. Try again after that.")
    return _Failure(f"{answer}: it is busy or down. Try again later.", wait)
