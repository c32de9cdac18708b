#!/usr/bin/env python3
"""A second reader of streams and collections, which follows formats/ and shares
no code with the programs. Needs Python 3.11.

    read_formats.py STREAM               every k-mer with its counts, sorted
    read_formats.py COLLECTION KMER...   the counts of these k-mers
"""
import gzip
import itertools
import struct
import sys
import tomllib
from collections import Counter
from pathlib import Path

U64 = 2**64 - 1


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
    x ^= 0x9E3779B97F4A7C15
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & U64
    x = (x ^ x >> 27) * 0x94D049BB133111EB & U64
    return x ^ x >> 31


def minimizer(kmer, m):
    return min((number(canonical(kmer[i:i + m])) for i in range(len(kmer) - m + 1)), key=H)


class Cursor:
    """Reads bytes, little-endian numbers and MessagePack in turn."""

    def __init__(self, data):
        self.data, self.at = data, 0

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
        data = self.take((count * bits + 63) // 64 * 8 + 8)
        return lambda i: field(data, i * bits, bits)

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


# stream.md

def read_stream(path):
    """Returns the header, and the blocks as (type, partition, data)."""
    c = Cursor(path.read_bytes())
    require(c.take(8) == b"\x89OBS\r\n\x1a\n" and c.uint(4) == 1, "magic or version")
    body = c.take(c.uint(4))
    c.take(-(c.at + 4) % 8)
    require(crc32c(c.data[:c.at]) == c.uint(4), "the header's checksum")
    blocks, sums, all_records, all_kmers = [], b"", 0, 0
    while True:
        offset, head = c.at, c.take(32)
        kind, codec, partition, records, kmers, size, stored, _, data_sum, head_sum = struct.unpack("<BBH7I", head)
        require(crc32c(head[:28]) == head_sum, "a block header's checksum")
        data = c.take(stored + -stored % 8)
        require(crc32c(data) == data_sum, "a block's checksum")
        require(codec < 2, "zstd, which Python lacks")
        data = gzip.decompress(data[:stored]) if codec else data[:stored]
        require(len(data) == size, "a block's length")
        if kind == 3:
            break
        blocks.append((kind, partition, data))
        sums, all_records, all_kmers = sums + head[24:28], all_records + records, all_kmers + kmers
    trailer = Cursor(data).msgpack()
    require([trailer[key] for key in ("blocks", "records", "kmers", "digest")]
            == [len(blocks), all_records, all_kmers, crc32c(sums)], "the trailer's totals")
    require(c.uint(8) == offset and c.take(8) == b"\x89OBSend\n" and not c.more(), "the footer")
    return Cursor(body).msgpack(), blocks


# records.md

def stream_counts(path):
    header, blocks = read_stream(path)
    k, counts, rows = header["k"], {}, {}
    for kind, partition, data in blocks:
        c = Cursor(data)
        while kind == 2 and c.more():
            row, sample = [0] * len(header["samples"]), -1
            for _ in range(c.varint()):
                sample += c.varint() + 1
                row[sample] = 1 if header["presence"] else c.varint()
            rows.setdefault(partition, [None]).append(row)
        while kind == 1 and c.more():
            count, n = divmod(c.uint(4), 256)
            bases = unpack_bases(c.take((n + k + 2) // 4), 0, n + k - 1)
            kmers = [canonical(bases[i:i + k]) for i in range(n)]
            require(H(minimizer(kmers[0], header["m"])) % 2**header["p"] == partition, "a record's partition")
            if header["kind"] in ("scattered", "dereplicated"):
                for kmer, copies in Counter(kmers).items():
                    counts.setdefault(kmer, [0])[0] += copies * count
                continue
            size, starts = c.uint(1), c.uint((n + 7) // 8)
            for i, kmer in enumerate(kmers):
                if starts >> i & 1:
                    value = c.uint(size)
                if value:
                    counts[kmer] = rows[partition][value] if header["rows"] else [value]
    return counts


# collection.md

def sections(folder, meta, partition):
    """Returns a partition's number of k-mers, and its section of each file."""
    part = next(p for p in meta["parts"] if p["first"] <= partition <= p["last"])
    index = (folder / part["name"] / "partitions.idx").read_bytes()
    require(index[:12] == b"\x89OBK\r\n\x1a\n\1\0\0\0", "magic or version")
    require(crc32c(index[:-4]) == int.from_bytes(index[-4:], "little") == part["checksum"], "the index's checksum")
    names = {"refs": ["bbhash", "refs", "unitigs"], "compact": ["bbhash", "refs", "buckets"],
             "fingerprint": ["bbhash", "fingerprints"]}[meta["layout"]]
    with_rows = meta["values"] == "rows"
    names += ["counts", "overflow"] * (has_values(meta) and meta["layout"] != "compact") + ["rows"] * with_rows
    first, last, files, settings_size = struct.unpack_from("<4I", index, 12)
    entry = struct.Struct("<II" + "QI" * files)
    end = 56 + (last - first + 1) * entry.size
    settings = tomllib.loads(index[end:end + settings_size].decode())
    require(files == len(names) and settings.items() <= meta.items(), "the metadata and the index disagree")
    entries = [(0,) * (2 + 2 * files), *entry.iter_unpack(index[56:end])]
    before, own = entries[partition - first:][:2]
    found = {}
    for i, name in enumerate(names, 1):
        data = (folder / part["name"] / f"{name}.bin").read_bytes()
        found[name] = data[before[2 * i]:own[2 * i]]
        require(len(data) == entries[-1][2 * i] and crc32c(found[name]) == own[2 * i + 1], f"{name}.bin")
    return own[0], found


def has_values(meta):
    return meta["values"] == "rows" or meta["mode"] == "count"


# collection-layouts.md

def field(data, at, bits):
    return int.from_bytes(data[at // 8:(at + bits) // 8 + 1], "little") >> at % 8 & 2**bits - 1


def width(n):
    return max(n - 1, 0).bit_length()


def bit_and_rank(vector, i):
    block = vector[i // 256 * 40:][:40]
    word = field(block, 64 + i % 256 // 64 * 64, 64)
    return word >> i % 64 & 1, field(block, 0, 32) + block[4 + i % 256 // 64] + (word % 2**(i % 64)).bit_count()


def hash_slot(data, x):
    if not data:
        return None
    c = Cursor(data)
    starts = [64 * c.uint(4) for _ in range(c.uint(4) + 1)]
    c.take(-c.at % 8)
    for level, (start, end) in enumerate(itertools.pairwise(starts)):
        bit, rank = bit_and_rank(data[c.at:], start + ((end - start) * (H(x) * (H(level) | 1) & U64) >> 64))
        if bit:
            return rank
    return None


def stored_value(meta, n, s, index):
    if not has_values(meta):
        return 1
    c = Cursor(s["counts"])
    bits = c.uint(8)
    value = c.array(n, bits)(index)
    return dict(struct.iter_unpack("<II", s["overflow"]))[index] if value == 2**bits - 1 else value


def find_refs(meta, n, s, kmer, x):
    if (slot := hash_slot(s["bbhash"], x)) is None:
        return 0
    k, index = len(kmer), Cursor(s["refs"]).array(n, width(n))(slot)
    _, unitig = bit_and_rank(s["unitigs"], index)
    stored = unpack_bases(s["unitigs"][(n + 255) // 256 * 40:], index + unitig * (k - 1), k)
    return stored_value(meta, n, s, index) if canonical(stored) == kmer else 0


def find_fingerprint(meta, n, s, _, x):
    if (slot := hash_slot(s["bbhash"], x)) is None:
        return 0
    y = (x ^ x >> 33) * 0xFF51AFD7ED558CCD & U64
    y = (y ^ y >> 33) * 0xC4CEB9FE1A85EC53 & U64
    bits = meta["fingerprint_bits"]
    return stored_value(meta, n, s, slot) if Cursor(s["fingerprints"]).array(n, bits)(slot) == y >> 64 - bits else 0


def find_compact(meta, _, s, kmer, x):
    k, m, c = meta["k"], meta["m"], Cursor(s["buckets"])
    cell_bits, g, r, _, groups, crowded, total = struct.unpack("<4BIQQ", c.take(24))
    starts, body = c.array(2**cell_bits + groups + 1, width(total + 1)), c.data[c.at:]
    centre, w = minimizer(kmer, m), k - m
    cell, wanted = divmod(centre * 0x9E3779B97F4A7C15 % 4**m, 2**(2 * m - cell_bits))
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
                slot = hash_slot(s["bbhash"], x)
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


def stored_row(data, value, samples):
    c, row = Cursor(data), []
    rows, size, _ = struct.unpack("<IIQ", c.take(16))
    ends = c.array(rows + 1, width(size + 1))
    c = Cursor(c.take(size)[ends(value - 1):ends(value)])
    while c.more():
        head = c.varint()
        length = c.varint() if head & 1 else 1
        row += [0] * (head >> 2) + [c.varint() if head & 2 else 1] * length
    return row + [0] * (samples - len(row))


def collection_counts(folder, kmers):
    meta = tomllib.loads((folder / "metadata.toml").read_text())
    require((meta["format"], meta["version"]) == ("obikmer collection", 1), "format or version")
    find = {"refs": find_refs, "compact": find_compact, "fingerprint": find_fingerprint}[meta["layout"]]
    counts, loaded, samples = {}, {}, len(meta["samples"])
    for kmer in map(canonical, kmers):
        require(len(kmer) == meta["k"], f"the length of {kmer}")
        partition = H(minimizer(kmer, meta["m"])) % 2**meta["p"]
        if partition not in loaded:
            loaded[partition] = sections(folder, meta, partition)
        n, s = loaded[partition]
        value = n and find(meta, n, s, kmer, number(kmer) << 64 - 2 * len(kmer))
        counts[kmer] = stored_row(s["rows"], value, samples) if value and meta["values"] == "rows" else [value] * samples
    return counts


if __name__ == "__main__":
    source = Path(sys.argv[1])
    answers = collection_counts(source, sys.argv[2:]) if source.is_dir() else stream_counts(source)
    for word in sorted(answers):
        print(word, *answers[word], sep="\t")
