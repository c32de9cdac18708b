"""The perfect hash, and the layouts refs and fingerprint of collection-layouts.md."""
import itertools
import struct

from .basics import U64, Cursor, H, canonical, field, met, minimizer, number, require, unpack_bases, width


def has_values(meta):
    return meta["values"] == "rows" or meta["mode"] == "count"


def word_of(kmer):
    return number(kmer) << 64 - 2 * len(kmer)


def bit_and_rank(data, start, i):
    """Reads the ranked vector that starts at a byte of data."""
    at = start + i // 256 * 40
    block = data[at:at + 40]
    word = field(block, 64 + i % 256 // 64 * 64, 64)
    return word >> i % 64 & 1, field(block, 0, 32) + block[4 + i % 256 // 64] + (word % 2**(i % 64)).bit_count()


def table_slot(data, at, x):
    c = Cursor(data, at)
    starts = [64 * c.uint(4) for _ in range(c.uint(4) + 1)]
    c.take(-c.at % 8)
    for level, (start, end) in enumerate(itertools.pairwise(starts)):
        bit, rank = bit_and_rank(data, c.at, start + ((end - start) * (H(x) * (H(level) | 1) & U64) >> 64))
        if bit:
            return rank
    return None


def hash_slot(meta, data, kmer):
    if meta["version"] == 1:
        return table_slot(data, 0, word_of(kmer)) if data else None
    shards = Cursor(data).uint(8)
    require(shards >= 1, "no shards")
    if shards > 1:
        met.add("shards")
    shard = (H(minimizer(kmer, meta["m"])) >> 14) % 2**32 * shards >> 32
    start, first, end, _ = struct.unpack("<4I", Cursor(data, 8 + 8 * shard).take(16))
    if start == end:
        return None
    slot = table_slot(data, 8 * (shards + 2 + start), word_of(kmer))
    return None if slot is None else first + slot


def stored_value(meta, n, s, index):
    if not has_values(meta):
        return 1
    c = Cursor(s["counts"])
    bits = c.uint(8)
    value = c.array(n, bits)(index)
    return dict(struct.iter_unpack("<II", s["overflow"][:]))[index] if value == 2**bits - 1 else value


def find_refs(meta, n, s, kmer):
    if (slot := hash_slot(meta, s["bbhash"], kmer)) is None:
        return 0
    k, index = len(kmer), Cursor(s["refs"]).array(n, width(n))(slot)
    _, unitig = bit_and_rank(s["unitigs"], 0, index)
    byte, base = divmod(index + unitig * (k - 1), 4)
    stored = unpack_bases(Cursor(s["unitigs"], (n + 255) // 256 * 40 + byte).take((base + k + 3) // 4), base, k)
    return stored_value(meta, n, s, index) if canonical(stored) == kmer else 0


def find_fingerprint(meta, n, s, kmer):
    if (slot := hash_slot(meta, s["bbhash"], kmer)) is None:
        return 0
    x = word_of(kmer)
    y = (x ^ x >> 33) * 0xFF51AFD7ED558CCD & U64
    y = (y ^ y >> 33) * 0xC4CEB9FE1A85EC53 & U64
    bits = meta["fingerprint_bits"]
    return stored_value(meta, n, s, slot) if Cursor(s["fingerprints"]).array(n, bits)(slot) == y >> 64 - bits else 0
