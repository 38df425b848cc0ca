"""A hospital's alarm manager: HL7 messages over MLLP, each of which it must acknowledge."""

import asyncio
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import hl7

from monitor.notify.destination import Delivery, Destination, Filter, Outcome
from monitor.notify.pcd04 import Parties, control_id, report_alert
from monitor.notify.trust import Tls, TlsError, cut, why_no_connection

_START, _END = b"\x0b", b"\x1c\r"
_CONNECT_S = _ANSWER_S = 5.0
_ACCEPTED, _REFUSED = ("AA", "CA"), ("AE", "AR", "CE", "CR")


class AlarmManager(Destination):
    """Each message has a connection of its own, so no late answer can be taken for the next one's."""

    fault = "hl7_failing"
    single_file = True
    compares = True

    def __init__(
        self, name: str, host: str, port: int, tls: Tls | None, parties: Parties, wanted: Filter
    ) -> None:
        self.name, self.address, self.filter = name, f"mllp://{host}:{port}", wanted
        self._host, self._port, self._tls, self._parties = host, port, tls, parties
        self._one_at_a_time = asyncio.Lock()

    async def send(self, delivery: Delivery) -> Outcome:
        message = report_alert(delivery, self._parties)
        try:
            async with self._connection() as (reader, writer):
                writer.write(_START + message + _END)
                return await _acknowledgement(reader, control_id(delivery))
        except (OSError, TlsError) as error:
            return self._unreached(error)

    async def probe(self) -> Outcome:
        try:
            async with self._connection():
                return Outcome()
        except (OSError, TlsError) as error:
            return self._unreached(error)

    def _unreached(self, error: Exception) -> Outcome:
        if self._tls and isinstance(error, TimeoutError | ConnectionResetError):
            return Outcome("no connection, or it does not speak TLS (see tls)")
        return Outcome(why_no_connection(error))

    @asynccontextmanager
    async def _connection(self) -> AsyncIterator[tuple[asyncio.StreamReader, asyncio.StreamWriter]]:
        context = self._tls.context() if self._tls else None
        async with self._one_at_a_time:
            async with asyncio.timeout(_CONNECT_S):
                reader, writer = await asyncio.open_connection(self._host, self._port, ssl=context)
            try:
                yield reader, writer
            finally:
                writer.close()
                await asyncio.sleep(0)
                cut(writer)


async def _acknowledgement(reader: asyncio.StreamReader, sent_id: str) -> Outcome:
    misfit = None
    try:
        async with asyncio.timeout(_ANSWER_S):
            while True:
                code, answered_id, said = _read_ack(await reader.readuntil(_END))
                if answered_id == sent_id and code in _ACCEPTED:
                    return Outcome()
                if answered_id in (sent_id, "") and code in _REFUSED:
                    return Outcome(f"it refuses a message ({code})", fate="refused", said=said)
                misfit = "its answer does not acknowledge the message"
    except ssl.SSLError as error:
        return Outcome(why_no_connection(error))
    except (TimeoutError, asyncio.LimitOverrunError):
        silence = f"no acknowledgement in an MLLP frame within {_ANSWER_S:g} s"
        return Outcome(misfit or silence, fate="ignored")
    except (OSError, asyncio.IncompleteReadError):
        return Outcome(misfit or "it hangs up with no acknowledgement", fate="ignored")


def _read_ack(block: bytes) -> tuple[str, str, str]:
    """MSA-1, MSA-2, and the segments that may give a reason; or nothing."""
    lines = (
        block.removesuffix(_END).rpartition(_START)[2].decode("utf-8-sig", "replace").splitlines()
    )
    reasons = " ".join(line for line in lines if line.startswith(("MSA", "ERR")))
    try:
        message = hl7.parse("\r".join(lines))
        return message["MSA.F1"].strip(), message["MSA.F2"].strip(), reasons
    except (hl7.HL7Exception, LookupError, AssertionError):
        return "", "", ""
