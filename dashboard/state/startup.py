"""The trigger table named at start-up, and who may see it."""

from functools import lru_cache
from ipaddress import ip_address
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tornado.httputil import HTTPServerRequest

    from cpcore.studies.files import TriggerFiles

_OF_PROXIES = ("forwarded", "x-forwarded-", "x-real-ip", "via")


def is_from_this_computer(request: "HTTPServerRequest | None") -> bool:
    """Return whether a request came over loopback, asks for loopback, and shows no proxy."""
    return (
        request is not None
        and all(map(_is_loopback, (request.remote_ip or "", request.host_name.strip("[]"))))
        and not any(header.lower().startswith(_OF_PROXIES) for header in request.headers)
    )


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return host == "localhost"


@lru_cache(maxsize=1)
def startup_files(path: Path) -> "TriggerFiles":
    """Read the file once for all visitors, which is safe because no study changes its table."""
    from cpcore import read_triggers
    from cpcore.studies.files import TriggerFiles
    from cpcore.triggers.inputs import Input

    return TriggerFiles([Input.alone(path.name, read_triggers(path))])
