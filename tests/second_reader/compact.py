"""Layout compact of collection-layouts.md."""
import math
import struct

from .basics import GOLDEN, U64, Bits, Cursor, H, field, letters, met, minimizer, number, require, reverse, width
from .hashed import has_values

EXCESS_BITS = [*range(13), 16, 24, 32]
CROWD_ENTRY = struct.Struct("<7sB4I")


class Cell:
    """A cell or a group: its pieces by bucket, and the entries of its crowds, each by rest."""

    def __init__(self, data, w, r, with_values):
        self.data, self.w, self.t, self.buckets, self.crowds = data, w, min(4, w // 2), {}, {}
        if not data:
            return
        c = Cursor(data)
        crowded, pieces = divmod(c.uint(1), 128)
        if pieces == 127:
            pieces = c.uint(4)
        self.pieces = pieces
        excesses, self.g = divmod(c.uint(1), 128) if with_values else (0, 0)
        right_tags, left_tags, low = c.take(pieces), c.take(pieces), c.take(pieces)
        high = c.take(pieces) if w > 20 else bytes(pieces)
        codes = c.take((pieces + 1) // 2) if excesses else b""
        bits = Bits(data, 8 * c.at)
        lasts = [bits.read(1) for _ in range(pieces)]
        rests = [bits.read(r) for _ in range(sum(lasts))]
        require(rests == sorted(set(rests)), "the order of buckets")
        bucket = 0
        for i in range(pieces):
            shape = high[i] << 8 | low[i]
            q = (math.isqrt(8 * shape + 1) - 1) // 2
            require(q <= w, "the shape of a piece")
            a, n, d = w - shape + q * (q + 1) // 2, w + 1 - q, EXCESS_BITS[field(codes, 4 * i, 4)]
            self.buckets.setdefault(rests[bucket], []).append((right_tags[i], left_tags[i], a, n, d, bits.at))
            bits.at += 2 * (w + n - 1 - 2 * self.t) + self.g + n * d
            bucket += lasts[i]
        c.at = (bits.at + 7) // 8
        if crowded:
            if not pieces:
                met.add("crowds-alone")
            entries = c.take(field(data[-4:], 0, 32) * CROWD_ENTRY.size)
            self.crowds = {field(rest, 0, 56): entry for rest, *entry in CROWD_ENTRY.iter_unpack(entries)}
            c.take(4)
        require(c.at == len(data), "the length of a cell")

    def find(self, rest, left, right):
        """Returns the value of the k-mer that has these bases beside the minimizer, or 0."""
        w, t, e = self.w, self.t, len(left)
        side, tag = (1, number(left[-t:])) if e >= t else (0, number(right[:t]))
        for piece in self.buckets.get(rest, ()):
            if piece[side] != tag:
                continue
            right_tag, left_tag, a, n, d, at = piece
            b, bits = w - a + n - 1, Bits(self.data, at)
            middle = a + b - 2 * t
            bases = letters(right_tag, t) + letters(bits.read(2 * middle), middle) + letters(left_tag, t)
            if bases[:b].startswith(right) and bases[b:].endswith(left):
                least = bits.read(self.g) + 1
                bits.at += (a - e) * d
                if self.pieces > 127:
                    met.add("long-cell")
                if d > 12:
                    met.add("wide-excess")
                return least + bits.read(d)
        return 0


def group_of(table, seed, groups, start, size, left, right):
    fields = Cursor(table, 8 * start).array(3 * size, width(groups))
    h = H(number(left + right) + (len(left) << 56) + seed * GOLDEN & U64)
    group = 0
    for j in range(3):
        low = (h << 21 * j | h >> 64 - 21 * j) % 2**32
        group ^= fields(j * size + (low * size >> 32))
    return group


def places(kmer, centre):
    """Yields the bases to the left and right of each place of the minimizer, on both strands."""
    for strand in kmer, reverse(kmer):
        for e in range(len(kmer) - len(centre) + 1):
            if strand.startswith(centre, e):
                yield strand[:e], strand[e + len(centre):]


def find_compact(meta, _, s, kmer):
    m, c = meta["m"], Cursor(s["buckets"])
    cell_bits, all_groups, total = c.uint(4), c.uint(4), c.uint(8)
    require(2 <= cell_bits <= min(2 * m - 1, 32), "the number of cells")
    starts, r = c.array(2**cell_bits + all_groups + 1, width(total + 1)), 2 * m - 1 - cell_bits
    require(len(c.data) == c.at + total + -total % 8 + 32, "the length of a segment of buckets.bin")
    decoded = s.setdefault("decoded cells", {})

    def cell(i):
        if i not in decoded:
            decoded[i] = Cell(c.data[c.at + starts(i):c.at + starts(i + 1)], meta["k"] - m, r, has_values(meta))
        return decoded[i]

    centre = letters(minimizer(kmer, m), m)
    if centre[m // 2] not in "AC":
        centre = reverse(centre)
    high, low = divmod(number(centre), 2**(m + 1))
    home, rest = divmod((high << m | low) * GOLDEN % 2**(2 * m - 1), 2**r)
    for left, right in places(kmer, centre):
        if rest not in cell(home).crowds:
            value = cell(home).find(rest, left, right)
        else:
            seed, first, groups, start, size = cell(home).crowds[rest]
            if (group := group_of(s["crowds"], seed, groups, start, size, left, right)) >= groups:
                continue
            found = cell(2**cell_bits + first + group)
            require(list(found.buckets) in ([], [rest]) and not found.crowds, "a group's bucket")
            if value := found.find(rest, left, right):
                met.add("crowd")
        if value:
            return value
    return 0
