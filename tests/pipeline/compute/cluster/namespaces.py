"""Hosts in network namespaces of their own, joined to each other and to nothing else."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple


class Host(NamedTuple):
    """A command runs on the host, with mounts of its own, if `prefix` goes before it."""

    address: str
    prefix: tuple[str, ...]


@contextmanager
def three_hosts() -> Iterator[list[Host]]:
    """Needs root and iproute2. The bridge has its own namespace, so the machine's is untouched."""
    switch, *names = (f"sweeps-{os.getpid()}-{number}" for number in range(4))
    with ExitStack() as stack:
        for name in (switch, *names):
            _ip(f"netns add {name}")
            stack.callback(_ip, f"netns delete {name}")
        _ip(f"-n {switch} link add bridge0 up type bridge")
        hosts = []
        for number, name in enumerate(names, start=1):
            address, port = f"10.77.0.{number}", f"port{number}"
            _ip(f"-n {switch} link add {port} type veth peer name wire netns {name}")
            _ip(f"-n {switch} link set {port} master bridge0 up")
            _ip(f"-n {name} address add {address}/24 dev wire")
            _ip(f"-n {name} link set wire up")
            _ip(f"-n {name} link set lo up")
            hosts.append(Host(address, ("ip", "netns", "exec", name)))
        yield hosts


def _ip(command: str) -> None:
    subprocess.run(["ip", *command.split()], check=True)
