"""A simulated Same Sky AMT21 encoder, of the single-turn kind."""

from sim_hw.devices.serial_line import SerialDevice


def position_word(position: int) -> bytes:
    """Bit 14 gives the even bits odd parity, and bit 15 the odd ones."""
    even = sum(position >> bit & 1 for bit in range(0, 14, 2))
    odd = sum(position >> bit & 1 for bit in range(1, 14, 2))
    return (position | (even + 1) % 2 << 14 | (odd + 1) % 2 << 15).to_bytes(2, "little")


class Amt21(SerialDevice):
    default_baud = 115200

    def hear(self, data: bytes) -> None:
        bits = self.settings.get("bits", 14)
        for _ in range(data.count(self.settings.get("node", 0x54))):
            steps = round(self.signal("angle") / 360 * 2**bits) % 2**bits
            self.reply(position_word(steps << 14 - bits), request_bytes=1)


DEVICE = Amt21
