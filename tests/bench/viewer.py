"""An RTSP viewer that costs little and knows when each picture was captured."""

import hashlib
import re
import socket
import ssl
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass

from .servers import PASSWORD, USER, Server

NTP_SECONDS_BEFORE_UNIX = 2_208_988_800
START_CODE = b"\0\0\0\1"
FRAGMENT = 28
INTERLEAVED = "RTP/AVP/TCP;unicast;interleaved=0-1"


@dataclass(frozen=True)
class Picture:
    annex_b: bytes
    arrived_s: float
    # By the server's sender reports, once there has been one.
    captured_s: float | None


def md5(*parts: str) -> str:
    return hashlib.md5(":".join(parts).encode()).hexdigest()


def field(pattern: str, text: str) -> str:
    values: list[str] = re.findall(pattern, text)
    if not values:
        raise ConnectionError(f"no {pattern} in the reply: {text}")
    return values[-1]


class Viewer:
    def __init__(
        self,
        server: Server,
        stream: str = "main",
        transport: str = INTERLEAVED,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.socket = socket.create_connection(("127.0.0.1", server.port), timeout=30)
        if tls:
            self.socket = tls.wrap_socket(self.socket)
        self.input = self.socket.makefile("rb")
        self.nonce = ""
        self.report: tuple[float, int] | None = None
        self.url = f"{'rtsps' if tls else 'rtsp'}://127.0.0.1:{server.port}/{stream}"
        track = field(r"a=control:(\S+)", self.request("DESCRIBE", self.url))
        set_up = self.request("SETUP", f"{self.url}/{track}", f"Transport: {transport}")
        self.session = field(r"Session: [^;\s]+", set_up)
        self.request("PLAY", self.url, self.session)

    def tear_down(self) -> None:
        self.request("TEARDOWN", self.url, self.session)

    def close(self) -> None:
        self.input.close()
        self.socket.close()

    def request(self, method: str, url: str, *headers: str) -> str:
        proof = md5(md5(USER, "Tapetum", PASSWORD), self.nonce, md5(method, url))
        login = f'Digest username="{USER}", nonce="{self.nonce}", uri="{url}", response="{proof}"'
        lines = [f"{method} {url} RTSP/1.0", "CSeq: 1", *headers]
        lines += [f"Authorization: {login}"] if self.nonce else []
        self.socket.sendall("\r\n".join([*lines, "", ""]).encode())
        while self.input.peek(1)[:1] == b"$":
            self.packet()
        head = ""
        while (line := self.input.readline()).strip():
            head += line.decode()
        body = self.input.read(sum(map(int, re.findall(r"Content-Length: (\d+)", head))))
        if head.startswith("RTSP/1.0 401") and not self.nonce:
            self.nonce = field(r'nonce="(\w+)"', head)
            return self.request(method, url, *headers)
        field("^RTSP/1.0 200", head)
        return head + body.decode()

    def packet(self) -> tuple[int, bytes]:
        channel, length = struct.unpack(">xBH", self.input.read(4))
        return channel, self.input.read(length)

    def pictures(self, seconds: float) -> Iterator[Picture]:
        end_s, annex_b = time.time() + seconds, bytearray()
        while annex_b or time.time() < end_s:
            channel, packet = self.packet()
            if channel == 1:
                ntp, ticks = struct.unpack_from(">QI", packet, 8)
                self.report = (ntp / 2**32 - NTP_SECONDS_BEFORE_UNIX, ticks)
                continue
            annex_b += unpacketise(packet[12:])
            if packet[1] & 0x80:
                yield Picture(bytes(annex_b), time.time(), self.time_of(packet))
                annex_b.clear()

    def time_of(self, packet: bytes) -> float | None:
        if self.report is None:
            return None
        report_s, report_ticks = self.report
        ticks = (int.from_bytes(packet[4:8]) - report_ticks + 2**31) % 2**32 - 2**31
        return report_s + ticks / 90_000

    def discard(self, scratch: bytearray) -> int:
        """Throws away what has arrived, and counts it. Pictures cannot be read afterwards."""
        self.socket.setblocking(False)
        try:
            return self.socket.recv_into(scratch, 0, socket.MSG_TRUNC)
        except BlockingIOError:
            return 0


def unpacketise(payload: bytes) -> bytes:
    if payload[0] & 31 != FRAGMENT:
        return START_CODE + payload
    header = START_CODE + bytes([payload[0] & 0xE0 | payload[1] & 31])
    return (header if payload[1] & 0x80 else b"") + payload[2:]
