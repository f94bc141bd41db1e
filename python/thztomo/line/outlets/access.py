"""Where the page and OPC UA listen, who may read them, and for how long a result holds."""

import errno
import ipaddress
import re
import socket
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..._support.errors import InputError, notify
from ..._support.files import PathLike
from ...io._guard import reading
from ...io.settings import check_keys, read_toml, typed

SILENCE_S = 300.0  # after which a result no longer stands for the line, unless the user says otherwise
LOOPBACK = "127.0.0.1"
OPCUA_KEYS = ("certificate", "key", "user", "password")
KEYS = ("token", "hosts", *OPCUA_KEYS)
TOKEN = re.compile(r"[A-Za-z0-9_.~-]{12,}")  # too long to guess over a network, and fit for an address
MOST_CONNECTIONS = 200  # to each server, so that dead clients leave file handles for the scans


def ip_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return ip.is_loopback if (ip := ip_of(host)) else host.lower() == "localhost"


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def of(cls, given: int | str, flag: str) -> "Address":
        match = re.fullmatch(r"(?:(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):)?([0-9]{1,5})", str(given).strip())
        if not match or int(match[3]) > 65535:
            raise InputError(f"{flag} takes PORT or HOST:PORT, such as 8080 or 0.0.0.0:8080, not {given!r}")
        host = match[1] or match[2] or LOOPBACK
        return cls(LOOPBACK if host.lower() == "localhost" else host, int(match[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def reachable(self) -> "Address":
        """With this computer's name in place of "every address"."""
        return (
            self._replace(host=socket.gethostname())
            if (ip := ip_of(self.host)) and ip.is_unspecified
            else self
        )

    def refusal(self, error: OSError, flag: str) -> InputError:
        causes = {
            errno.EADDRINUSE: "another program listens there: stop it, or give another port",
            errno.EACCES: "Windows or another program has reserved that port: give another"
            if sys.platform == "win32"
            else "this user may not use that port: give one above 1023",
        }
        cause = causes.get(error.errno or 0, "that is no address of this computer: check it")
        return InputError(f"{flag} cannot listen on {self}, as {cause}")


@dataclass(frozen=True)
class Access:
    """What is given here is asked for on the loopback address too."""

    token: str | None = field(default=None, repr=False)
    hosts: tuple[str, ...] = ()
    certificate: Path | None = None
    key: Path | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)


def _access_in(settings: Mapping[str, Any], folder: Path) -> Access:
    texts = {key: value for key, value in settings.items() if key != "hosts"}
    for key, value in texts.items():
        if not isinstance(value, str | Path) or not str(value).strip():
            raise InputError(f"{key} must be text in quotes, and not empty")
    if "token" in texts and not TOKEN.fullmatch(str(texts["token"])):
        raise InputError("the token must be 12 or more letters, digits, dashes or dots: choose another")
    if 0 < len(missing := [key for key in OPCUA_KEYS if key not in texts]) < len(OPCUA_KEYS):
        raise InputError(f"OPC UA needs all of {', '.join(OPCUA_KEYS)}, or none: add {missing[0]}")
    hosts = typed(settings, "hosts", list | tuple, 'a list such as ["line3.example"]') or []
    if not all(isinstance(host, str) and (ip_of(host) or re.fullmatch(r"[\w.-]+", host)) for host in hosts):
        raise InputError('hosts must be names or addresses without a port, such as ["line3.example"]')
    texts |= {key: folder / texts[key] for key in ("certificate", "key") if key in texts}
    return Access(hosts=tuple(hosts), **texts)


def load_access(source: PathLike | Mapping[str, Any] | None) -> Access:
    """From a TOML file, whose paths count from its folder, or from a mapping with the same keys."""
    if source is None or isinstance(source, Mapping):
        check_keys(source or {}, KEYS)
        return _access_in(source or {}, Path())
    with reading(source, "an access file"):
        return _access_in(read_toml(source, KEYS), Path(source).absolute().parent)


def check_exposure(page: Address | None, opcua: Address | None, access: Access, insecure: bool) -> None:
    doors = (
        (page, "the page", "a token", access.token),
        (opcua, "OPC UA", "a certificate, its key, a user and a password", access.certificate),
    )
    for address, name, needs, given in doors:
        if address is None or is_loopback(address.host) or given:
            continue
        if not insecure:
            raise InputError(
                f"{name} on {address} would be open to the network: "
                f"put {needs} into a file for --access, or allow that with --insecure"
            )
        notify(f"{name} is open to all who can reach {address}")


def check_writers(address: Address, access: Access) -> None:
    """Who can send views can make a bad part pass, so no flag lifts this."""
    if not (is_loopback(address.host) or access.token):
        raise InputError(
            f"listen on {address} would take views from anyone on the network: "
            "put a token into a file for --access, or give the port alone"
        )
