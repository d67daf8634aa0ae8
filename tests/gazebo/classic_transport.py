"""Enough of Gazebo Classic's transport to publish and subscribe: protocol buffers on TCP."""

import socket
import struct
import threading
import time
from collections import defaultdict
from contextlib import suppress

HOST = "127.0.0.1"


def _varint(number):
    return bytes([number & 127 | 128]) + _varint(number >> 7) if number > 127 else bytes([number])


def encode(*values):
    """Fields 1, 2, … A float is a double, bytes are a nested message, and None is left out."""
    parts = []
    for number, value in enumerate(values, 1):
        if isinstance(value, float):
            parts += _varint(number << 3 | 1), struct.pack("<d", value)
        elif isinstance(value, int):
            parts += _varint(number << 3), _varint(value)
        elif value is not None:
            data = value.encode() if isinstance(value, str) else value
            parts += _varint(number << 3 | 2), _varint(len(data)), data
    return b"".join(parts)


def decode(data):
    """The values of each field, by its number."""
    fields, at = defaultdict(list), 0

    def varint():
        nonlocal at
        number = shift = 0
        while True:
            byte, at = data[at], at + 1
            number, shift = number | (byte & 127) << shift, shift + 7
            if byte < 128:
                return number

    while at < len(data):
        number, kind = divmod(varint(), 8)
        if kind == 0:
            fields[number].append(varint())
        else:
            size = varint() if kind == 2 else {1: 8, 5: 4}[kind]
            chunk, at = data[at : at + size], at + size
            fields[number].append(struct.unpack("<d", chunk)[0] if kind == 1 else chunk)
    return fields


def _send(connection, data):
    connection.sendall(b"%08x" % len(data) + data)


def _packet(kind, data):
    return encode(encode(0, 0), kind, data)


def _messages(connection):
    stream = connection.makefile("rb")
    while header := stream.read(8):
        yield stream.read(int(header, 16))


def _background(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()


def _connect(port):
    for _ in range(600):
        with suppress(ConnectionRefusedError):
            return socket.create_connection((HOST, port))
        time.sleep(0.1)
    raise TimeoutError("Gazebo has not started")


class Transport:
    """Callbacks run in threads of their own."""

    def __init__(self, port, world):
        self._prefix = f"/gazebo/{world}/"
        self._master = _connect(port)
        self._server = socket.create_server((HOST, 0))
        self._callbacks, self._subscribers, self._connected = {}, defaultdict(list), set()
        _background(self._hear_master)
        _background(self._accept)

    def subscribe(self, topic, kind, callback):
        request = encode(self._prefix + topic, HOST, self._server.getsockname()[1], f"gazebo.msgs.{kind}", 0)
        self._callbacks[self._prefix + topic] = request, callback
        _send(self._master, _packet("subscribe", request))

    def advertise(self, topic, kind):
        """Returns a function that publishes, and says whether anyone listens."""
        offer = encode(self._prefix + topic, f"gazebo.msgs.{kind}", HOST, self._server.getsockname()[1])
        _send(self._master, _packet("advertise", offer))
        return lambda data: bool([_send(each, data) for each in self._subscribers[self._prefix + topic]])

    def _hear_master(self):
        for packet in map(decode, _messages(self._master)):
            if packet[2][0] in (b"publisher_subscribe", b"publisher_advertise"):
                publisher = decode(packet[3][0])
                topic, port = publisher[1][0].decode(), publisher[4][0]
                if topic in self._callbacks and (topic, port) not in self._connected:
                    self._connected.add((topic, port))
                    _background(self._listen, port, *self._callbacks[topic])

    def _listen(self, port, request, callback):
        connection = socket.create_connection((HOST, port))
        _send(connection, _packet("sub", request))
        for message in _messages(connection):
            callback(message)

    def _accept(self):
        while True:
            connection = self._server.accept()[0]
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            request = decode(decode(next(_messages(connection)))[3][0])
            self._subscribers[request[1][0].decode()].append(connection)
