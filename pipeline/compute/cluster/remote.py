"""A scheduler that the user started."""

import asyncio
import logging
import socket
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import distributed.comm.core
from distributed import Client, Security

from pipeline.compute.cluster.workers import Workers
from pipeline.config.cluster import ClusterSettings, TlsFiles
from tasks.core.errors import SettingError


def connect(settings: ClusterSettings, modules: Sequence[str], stack: ExitStack) -> Workers:
    client = _reach(settings)
    stack.callback(_leave, client)
    client.forward_logging("distributed", logging.WARNING)
    if settings.dashboard:
        print(f"Dashboard: {client.dashboard_link}", file=sys.stderr)
    return stack.enter_context(closing(Workers(client, modules)))


def _leave(client: Client) -> None:
    with suppress(OSError):
        if client.status == "running":
            client.unforward_logging("distributed")
    with suppress(OSError):
        client.close(timeout=1)


def _reach(settings: ClusterSettings) -> Client:
    assert settings.address is not None
    secure = settings.tls.cert is not None
    place = settings.address.rpartition("://")[2]
    address = f"{'tls' if secure else 'tcp'}://{place}"
    security = _security(settings.tls) if secure else None
    _check_port(place, settings.timeout_s)
    try:
        with ThreadPoolExecutor(1) as thread:  # A notebook's own thread has a loop running.
            thread.submit(
                asyncio.run, _check_handshake(address, security, settings.timeout_s)
            ).result()
        return Client(address, timeout=settings.timeout_s, security=security, set_as_default=False)
    except Exception as error:  # Whatever else listens there can provoke any error.
        remedy = (
            "Check that it uses TLS, and that one authority signed its certificate and yours."
            if secure
            else "Check the port: it is not the dashboard's. If it uses TLS, set cluster.tls."
        )
        cause = f" ({error})" if str(error) else ""
        raise SettingError(
            "cluster.address", f"{address} is open, but no scheduler answers{cause}. {remedy}"
        ) from None


def _check_port(place: str, timeout_s: float) -> None:
    """Fail at once on a closed port or an unknown host, which Dask would keep trying."""
    host, _, port = place.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout_s).close()
    except (OSError, UnicodeError) as error:
        cause = "nothing listens there" if isinstance(error, ConnectionError) else error
        raise SettingError(
            "cluster.address",
            f"{place} cannot be reached: {cause}. "
            "Start `dask scheduler`, and give the address that it prints.",
        ) from None


async def _check_handshake(address: str, security: Security | None, timeout_s: float) -> None:
    """A client would wait for ever at a port that is open and silent."""
    arguments = (security or Security()).get_connection_args("client")
    async with asyncio.timeout(timeout_s):
        comm = await distributed.comm.core.connect(address, **arguments)
    await comm.close()


def _security(files: TlsFiles) -> Security:
    ca_file, cert, key = (
        path and str(Path(path).expanduser()) for path in (files.ca_file, files.cert, files.key)
    )
    security = Security(
        tls_ca_file=ca_file, tls_client_cert=cert, tls_client_key=key, require_encryption=True
    )
    try:
        security.get_connection_args("client")
    except OSError as error:
        raise SettingError(
            "cluster.tls",
            f"the files cannot be used: {error}. Give PEM files, and the certificate's own key.",
        ) from None
    return security
