"""What all formats are made of: checksums, k-mers, numbers and fields of bits."""
import struct
import sys

U64 = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15

# The rarer cases that the input has led to, so that a test can tell that it reached them.
met = set()


def require(condition, what):
    if not condition:
        sys.exit(f"read_formats.py: refused: {what}")


def crc_step(c):
    for _ in range(8):
        c = c >> 1 ^ 0x82F63B78 * (c & 1)
    return c


CRC_TABLE = [crc_step(c) for c in range(256)]


def crc32c(data):
    c = 0xFFFFFFFF
    for byte in data:
        c = c >> 8 ^ CRC_TABLE[c & 255 ^ byte]
    return c ^ 0xFFFFFFFF


# K-mers, as strings.

def reverse(s):
    return s[::-1].translate(str.maketrans("ACGT", "TGCA"))


def canonical(s):
    return min(s, reverse(s))


def number(s):
    return int(s.translate(str.maketrans("ACGT", "0123")), 4)


def letters(x, n):
    return "".join("ACGT"[x >> 2 * i & 3] for i in reversed(range(n)))


def unpack_bases(data, start, n):
    return "".join("ACGT"[data[i // 4] >> 6 - i % 4 * 2 & 3] for i in range(start, start + n))


def H(x):
    x ^= GOLDEN
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & U64
    x = (x ^ x >> 27) * 0x94D049BB133111EB & U64
    return x ^ x >> 31


def minimizer(kmer, m):
    both, mask = (number(kmer), number(reverse(kmer))), 4**m - 1
    w = len(kmer) - m
    return min((min(both[0] >> 2 * i & mask, both[1] >> 2 * (w - i) & mask) for i in range(w + 1)), key=H)


def field(data, at, bits):
    return int.from_bytes(data[at // 8:(at + bits + 7) // 8], "little") >> at % 8 & 2**bits - 1


def width(n):
    return max(n - 1, 0).bit_length()


class Cursor:
    """Reads bytes, little-endian numbers and MessagePack in turn."""

    def __init__(self, data, at=0):
        self.data, self.at = data, at

    def more(self):
        return self.at < len(self.data)

    def take(self, n):
        require(self.at + n <= len(self.data), "cut short")
        self.at += n
        return self.data[self.at - n:self.at]

    def uint(self, n, order="little"):
        return int.from_bytes(self.take(n), order)

    def varint(self):
        byte = self.uint(1)
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def array(self, count, bits):
        """Steps over an array, and returns a function that reads a field of it."""
        start = self.at
        self.at += (count * bits + 63) // 64 * 8 + 8
        require(self.at <= len(self.data), "an array is cut short")
        return lambda i: field(self.data, 8 * start + i * bits, bits)

    def msgpack(self):
        tag = self.uint(1)
        if tag < 0x80:
            return tag
        if tag in (0xC2, 0xC3):
            return tag == 0xC3
        if tag == 0xCB:
            return struct.unpack(">d", self.take(8))[0]
        if 0xCC <= tag <= 0xD3:  # no integer is negative
            return self.uint(1 << (tag & 3), "big")
        if 0xC4 <= tag <= 0xC6:
            return self.take(self.uint(1 << tag - 0xC4, "big"))
        if 0xA0 <= tag <= 0xBF or 0xD9 <= tag <= 0xDB:
            return self.take(tag & 31 if tag < 0xC0 else self.uint(1 << tag - 0xD9, "big")).decode()
        require(tag < 0xA0 or 0xDC <= tag <= 0xDF, "a MessagePack type")
        n = tag & 15 if tag < 0xA0 else self.uint(2 << (tag & 1), "big")
        if tag < 0x90 or tag >= 0xDE:
            return {self.msgpack(): self.msgpack() for _ in range(n)}
        return [self.msgpack() for _ in range(n)]


class Bits:
    """Reads fields of bits in turn."""

    def __init__(self, data, at=0):
        self.data, self.at = data, at

    def read(self, bits):
        self.at += bits
        return field(self.data, self.at - bits, bits)
