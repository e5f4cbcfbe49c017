"""A scheduler that the user started."""

import asyncio
from pathlib import Path

from distributed import Client, Security

from pipeline.cluster.dispatch import Dispatcher
from pipeline.cluster.scheduler import connect
from pipeline.config.cluster import ClusterSettings, TlsFiles
from tasks.errors import SettingError


async def serve(settings: ClusterSettings, dispatcher: Dispatcher) -> None:
    client = await _reach(settings)
    if settings.dashboard:
        dispatcher.say(f"Dashboard: {client.dashboard_link}")
    await dispatcher.serve(client)


async def _reach(settings: ClusterSettings) -> Client:
    assert settings.address is not None
    secure = settings.tls.cert is not None
    place = settings.address.rpartition("://")[2]
    address = f"{'tls' if secure else 'tcp'}://{place}"
    security = _security(settings.tls) if secure else None
    await _knock(place, settings.timeout_s)
    try:
        async with asyncio.timeout(settings.timeout_s):
            return await connect(address, security)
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


async def _knock(place: str, timeout_s: float) -> None:
    """Fail at once on a closed port or an unknown host, which Dask would keep trying."""
    host, _, port = place.rpartition(":")
    try:
        async with asyncio.timeout(timeout_s):
            _, writer = await asyncio.open_connection(host.strip("[]"), int(port))
    except (OSError, UnicodeError) as error:
        cause = "nothing listens there" if isinstance(error, ConnectionError) else str(error)
        raise SettingError(
            "cluster.address",
            f"{place} cannot be reached: {cause or f'no answer in {timeout_s:g} s'}. "
            "Start `dask scheduler`, and give the address that it prints.",
        ) from None
    writer.close()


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
