"""A script that fetches REPOSITORY REVISION FILE into the hub's cache.

It prints the bytes so far, and if it fails, the cause. It ends when its standard input closes.
"""

import os
import ssl
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

from huggingface_hub import constants, get_token, hf_hub_download
from huggingface_hub.utils import tqdm


class _Counter(tqdm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options | {"disable": True})
        self._bytes = options.get("initial", 0)

    def update(self, n: float | None = 1) -> None:
        self._bytes += n or 0
        print(max(0, int(self._bytes)), flush=True)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _status(error: Exception) -> int | None:
    responses = (getattr(each, "response", None) for each in _chain(error))
    return next((response.status_code for response in responses if response is not None), None)


def _cause(error: Exception) -> str:
    """The client's own errors differ with its version, and often blame the connection for anything."""
    chain, status, endpoint = list(_chain(error)), _status(error), urlsplit(constants.ENDPOINT)
    host, words = endpoint.hostname or "the hub", " ".join(f"{type(each).__name__} {each}" for each in chain).lower()
    reason = next((each.strerror for each in chain[::-1] if isinstance(each, OSError) and each.strerror), None)
    if constants.HF_HUB_OFFLINE:
        return "offline mode is on. Unset HF_HUB_OFFLINE and TRANSFORMERS_OFFLINE"
    if status in (401, 403):
        remedy = "refused the token. Check HF_TOKEN" if get_token() else "may want a token. Set HF_TOKEN"
        return f"{host} answered {status}, and {remedy}"
    if status and status >= 400 and status != 407:
        return f"{host} answered {status}"
    if any(isinstance(each, ssl.SSLCertVerificationError) for each in chain) or "certificate" in words:
        return f"the certificate of {host} is not trusted. Behind a proxy that inspects traffic, set SSL_CERT_FILE"
    if file := next((each.filename for each in chain if isinstance(each, OSError) and each.filename), None):
        return f"{file} cannot be written ({reason}). HF_HOME moves the cache"
    if "no space left" in words:
        return "the disk is full. HF_HOME moves the cache"
    reason = reason or ("it timed out" if "timeout" in words else type(chain[-1]).__name__)
    proxies = [f"{kind.upper()}_PROXY" for kind in (endpoint.scheme, "all") if getproxies().get(kind)]
    if proxies and ("proxy" in words or not proxy_bypass(host)):
        return f"the proxy in {proxies[0]} gave no way to {host} ({reason})"
    return f"the connection to {host} failed ({reason})"


def _fetch(repository: str, revision: str, file: str) -> None:
    """A token is sent only where one is asked for: the hub refuses an expired one even for a public file."""
    try:
        hf_hub_download(repository, file, revision=revision, token=False, tqdm_class=_Counter)
    except Exception as error:
        if _status(error) not in (401, 403, 404) or not get_token():
            raise
    else:
        return
    hf_hub_download(repository, file, revision=revision, token=True, tqdm_class=_Counter)


def _end_with_the_parent() -> None:
    with suppress(OSError):
        os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    try:
        _fetch(*sys.argv[1:])
    except Exception as failure:
        sys.stdout.buffer.write(" ".join(_cause(failure).split()).encode(errors="replace") + b"\n")
