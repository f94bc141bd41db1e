"""An asyncua server that changes nothing for any client, and asks for a user if it has a certificate."""

import hmac
import secrets
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.user_managers import UserManager
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from ..._support.errors import InputError, notify
from ..._support.version import __version__
from .access import MOST_CONNECTIONS, Access
from .opcua_subscriptions import Session

APPLICATION = "urn:thztomo:server"  # unless the certificate names another
NOBODY = User(UserRole.Anonymous)
ENCRYPTED = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]


class _Readers(UserManager):
    """asyncua's own would let anyone who is called admin write."""

    def __init__(self, access: Access) -> None:
        self._expected = access.user and repr((access.user, access.password)).encode()

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        # A channel without encryption stays open for discovery. It has no certificate, and gets no session.
        offered = repr((username, password)).encode()
        if self._expected and not (certificate and hmac.compare_digest(offered, self._expected)):
            return None
        return User(UserRole.User)


class _Inside(InternalServer):
    def create_session(self, name: str, user: User = NOBODY, external: bool = False) -> Session:
        return Session(self, self.aspace, self.subscription_service, name, user, external)

    def register_external_session(self, session: Any) -> None:
        """asyncua counts its sessions' tokens up, and a new channel that names one joins that session."""
        session.auth_token = ua.NodeId(ua.ByteString(secrets.token_bytes(32)), ua.Int16(0))
        super().register_external_session(session)

    def register_server(self, server: Any, conf: Any = None) -> None:
        raise ServiceError(ua.StatusCodes.BadServiceUnsupported)


def _loaded(path: Path, kind: str, pem: Callable[..., Any], der: Callable[..., Any], *more: None) -> Any:
    if not path.is_file():
        raise InputError(f"{path} does not exist: check its name in the access file")
    content = path.read_bytes()
    try:
        return (pem if b"-----BEGIN" in content else der)(content, *more)
    except (ValueError, TypeError):
        raise InputError(f"{path} is no {kind}: give one as PEM or DER") from None


def _identity(certificate_path: Path, key_path: Path) -> tuple[x509.Certificate, rsa.RSAPrivateKey, str]:
    """Also the application's URI, which clients compare with the server's."""
    certificate = _loaded(
        certificate_path, "certificate", x509.load_pem_x509_certificate, x509.load_der_x509_certificate
    )
    loaders = serialization.load_pem_private_key, serialization.load_der_private_key
    key = _loaded(key_path, "private key without a pass phrase", *loaders, None)
    if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise InputError(
            f"{key_path} is not the RSA key of {certificate_path}: give a pair that belongs together"
        )
    if certificate.not_valid_after_utc < datetime.now(UTC):
        notify(f"{certificate_path} has expired, and clients may refuse it: make a new one")
    names = [
        each.value for each in certificate.extensions if isinstance(each.value, x509.SubjectAlternativeName)
    ]
    uris = names[0].get_values_for_type(x509.UniformResourceIdentifier) if names else []
    if not uris:
        notify(f"{certificate_path} names no application, and clients may refuse it: add URI:{APPLICATION}")
    return certificate, key, next(iter(uris), APPLICATION)


async def secured_server(access: Access) -> Server:
    server, uri = Server(_Inside(_Readers(access))), APPLICATION
    server.iserver.max_connections = MOST_CONNECTIONS
    if access.certificate and access.key:
        server.iserver.certificate, server.iserver.private_key, uri = _identity(
            access.certificate, access.key
        )
    server.set_security_policy(ENCRYPTED if access.certificate else [ua.SecurityPolicyType.NoSecurity])
    server.set_identity_tokens([ua.UserNameIdentityToken if access.user else ua.AnonymousIdentityToken])
    server.name = server.manufacturer_name = "thztomo"
    server.product_uri, server.application_type = "urn:thztomo", ua.ApplicationType.Server
    await server.init()
    await server.set_application_uri(uri)
    await server.set_build_info(server.product_uri, "thztomo", "thztomo", __version__, "", datetime.now(UTC))
    return server
