"""Layout compact of collection-1.md."""
import itertools
import struct

from .basics import GOLDEN, Cursor, canonical, field, letters, met, minimizer, reverse, width
from .hashed import has_values, hash_slot


def find_compact_1(meta, _, s, kmer):
    k, m, c = meta["k"], meta["m"], Cursor(s["buckets"])
    cell_bits, g, r, _, groups, crowded, total = struct.unpack("<4BIQQ", c.take(24))
    starts, body = c.array(2**cell_bits + groups + 1, width(total + 1)), c.data[c.at:]
    centre, w = minimizer(kmer, m), k - m
    cell, wanted = divmod(centre * GOLDEN % 4**m, 2**(2 * m - cell_bits))
    codes = [(a, n) for a in range(w + 1) for n in range(1, a + 2)]
    at, end, rest = starts(cell), starts(cell + 1), None

    def read(bits):
        nonlocal at
        at += bits
        return field(body, at - bits, bits)

    def zeros():
        return next(n for n in itertools.count() if read(1)) if has_values(meta) else 0

    while at < end:
        if read(1):
            rest = read(2 * m - cell_bits)
        code = read(width(len(codes) + 1))
        if code == len(codes):
            first, count = read(32), read(32)
            if rest == wanted:
                met.add("crowd")
                slot = hash_slot(meta, s["bbhash"], kmer)
                if slot is None or (group := Cursor(s["refs"]).array(crowded, r)(slot)) >= count:
                    return 0
                at, end = (starts(2**cell_bits + first + group + i) for i in (0, 1))
            continue
        (a, n), d, z = codes[code], zeros(), zeros()
        b = w - a + n - 1
        piece = letters(read(2 * a), a) + letters(centre, m) + reverse(letters(read(2 * b), b))
        least = read(z + g) + 2**(z + g) - 2**g + 1 if has_values(meta) else 1
        for i in range(n):
            value = least + read(d)
            if rest == wanted and canonical(piece[i:i + k]) == kmer:
                return value
    return 0
