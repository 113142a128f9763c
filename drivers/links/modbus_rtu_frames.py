"""Finds a reply among all that a Modbus RTU line delivers: echoes, stray bytes and other units' frames."""

from collections.abc import Iterator

from pymodbus.framer import FramerRTU

REPEATED_BY_REPLY = (5, 6)  # the functions whose reply is the request itself, just like an echo

_EXCEPTION = 0x80


def encode_frame(unit_id: int, message: bytes) -> bytes:
    body = bytes([unit_id]) + message
    return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")


def reply_bytes(request: bytes) -> int:
    function, count = request[1], int.from_bytes(request[4:6])
    if function in (1, 2):
        return 5 + (count + 7) // 8
    return 5 + 2 * count if function in (3, 4) else 8


def whole_replies(data: bytes) -> Iterator[bytes]:
    """Every reply with a good checksum, from any unit. Pauses cannot frame them: USB moves those."""
    start = 0
    while start + 5 <= len(data):
        function = data[start + 1]
        size = 5 if function & _EXCEPTION else 5 + data[start + 2] if function <= 4 else 8
        frame = data[start : start + size]
        if len(frame) == size and frame == encode_frame(frame[0], frame[1:-2]):
            yield frame
            start += size
        else:
            start += 1


def after_echo(request: bytes, heard: bytes, echoes: bool | None) -> bytes:
    """What may hold the reply. `echoes` is None while that is not known of the adapter."""
    if echoes is False and request[1] in REPEATED_BY_REPLY:
        return heard
    _, echo, rest = heard.partition(request)
    return rest if echo or echoes else heard


def find_replies(request: bytes, heard: bytes, echoes: bool | None) -> list[bytes]:
    """The frames that fit the request. There is more than one only if an earlier request was met late."""
    return [
        frame
        for frame in whole_replies(after_echo(request, heard, echoes))
        # The first bytes of an echo can, by chance, make a whole reply.
        if _fits(request, frame) and not (echoes is None and request.startswith(frame))
    ]


def _fits(request: bytes, frame: bytes) -> bool:
    unit_id, function = request[:2]
    if frame[:2] == bytes([unit_id, function | _EXCEPTION]):
        return True
    if function <= 4:
        return frame[:2] == request[:2] and len(frame) == reply_bytes(request)
    return frame[:6] == request[:6]
