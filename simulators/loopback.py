"""Keeping a stream on this machine. liblsl listens on every interface, whatever its settings."""

from monitor.errors import EegmonError


def require_no_outside_reader() -> None:
    """For a system that cannot keep other machines from connecting. Call it before each packet."""
    import psutil

    for connection in psutil.Process().net_connections("tcp"):
        if connection.raddr and connection.raddr.ip not in (connection.laddr.ip, "127.0.0.1"):
            raise EegmonError(
                f"{connection.raddr.ip} connected to the stream, so it was stopped; "
                "allow other machines with --network"
            )
