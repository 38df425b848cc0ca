"""A hospital's alarm manager: HL7 messages over MLLP, each of which it must acknowledge."""

import asyncio
import ssl
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import hl7

from monitor.notify.destination import Delivery, Destination, Filter, Outcome
from monitor.notify.pcd04 import Parties, control_id, report_alert
from monitor.notify.trust import Tls, TlsError, why_no_connection

_START, _END = b"\x0b", b"\x1c\r"
_CONNECT_S = _ANSWER_S = 5.0
_ACCEPTED, _REFUSED = ("AA", "CA"), ("AE", "AR", "CE", "CR")


class AlarmManager(Destination):
    """Each message has a connection of its own, so no late answer can be taken for the next one's."""

    fault = "hl7_failing"
    single_file = True

    def __init__(
        self, name: str, host: str, port: int, tls: Tls | None, parties: Parties, wanted: Filter
    ) -> None:
        self.name, self.address, self.filter = name, f"mllp://{host}:{port}", wanted
        self._host, self._port, self._tls, self._parties = host, port, tls, parties
        self._one_at_a_time = asyncio.Lock()

    async def send(self, delivery: Delivery) -> Outcome:
        message = report_alert(delivery, self._parties, time.time())
        try:
            async with self._connection() as (reader, writer):
                writer.write(_START + message + _END)
                return await _acknowledgement(reader, control_id(delivery))
        except (OSError, TlsError) as error:
            return Outcome(why_no_connection(error))

    async def probe(self) -> Outcome:
        try:
            async with self._connection():
                return Outcome()
        except (OSError, TlsError) as error:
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
                writer.transport.abort()  # TLS would wait for the other end to close too


async def _acknowledgement(reader: asyncio.StreamReader, sent_id: str) -> Outcome:
    problem = "no acknowledgement"
    try:
        async with asyncio.timeout(_ANSWER_S):
            while True:
                code, answered_id = _read_ack(await reader.readuntil(_END))
                if answered_id == sent_id and code in _ACCEPTED:
                    return Outcome()
                if answered_id in (sent_id, "") and code in _REFUSED:
                    return Outcome(f"it refuses a message ({code})", fate="refused")
                problem = "its answer does not acknowledge the message"
    except ssl.SSLError as error:
        return Outcome(why_no_connection(error))
    except (OSError, asyncio.IncompleteReadError, asyncio.LimitOverrunError):
        return Outcome(problem, fate="ignored")


def _read_ack(block: bytes) -> tuple[str, str]:
    """MSA-1 and MSA-2, or nothing. The rest is not shown, since it may name the patient."""
    text = block.removesuffix(_END).rpartition(_START)[2].decode("utf-8-sig", "replace")
    try:
        message = hl7.parse("\r".join(text.splitlines()))
        return message["MSA.F1"].strip(), message["MSA.F2"].strip()
    except (hl7.HL7Exception, LookupError, AssertionError):
        return "", ""
