"""stream.md and records.md."""
import gzip
import struct

from .basics import Cursor, H, canonical, crc32c, met, minimizer, require, unpack_bases
from .rows import read_row


def read_stream(path):
    """Returns the version, the header, and the blocks as (type, partition, data)."""
    c = Cursor(path.read_bytes())
    require(c.take(8) == b"\x89OBS\r\n\x1a\n" and (version := c.uint(4)) in (1, 2), "magic or version")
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
    return version, Cursor(body).msgpack(), blocks


def occurrences(version, header, rows, count):
    """Returns what the COUNT of a record before `counted` stands for, by sample."""
    if version == 1:
        return [count]
    if header["kind"] == "dereplicated":
        require(1 <= count <= len(rows), "a row number")
        return rows[count - 1]
    row, sample, place, digit = [0] * len(header["samples"]), count >> 8, count >> 5 & 7, count & 31
    require(sample < len(row) and 1 <= digit * 32**place < 2**32, "a record's COUNT")
    if place:
        met.add("place")
    row[sample] = digit * 32**place
    return row


def values(c, n):
    size, starts = c.uint(1), c.uint((n + 7) // 8)
    require(size in (1, 2, 4) and starts & 1 and starts >> n == 0, "a record's values")
    for i in range(n):
        if starts >> i & 1:
            value = c.uint(size)
        yield value


def stream_counts(path):
    version, header, blocks = read_stream(path)
    require(version == 1 or header["rows"], "version 2 without rows")
    met.add(f"stream-{version}")
    k, samples, counts, tables = header["k"], len(header["samples"]), {}, {}
    for kind, partition, data in blocks:
        c, rows = Cursor(data), tables.setdefault(partition, [])
        while kind == 2 and c.more():
            rows.append(read_row(c, samples, header["presence"], version))
        while kind == 1 and c.more():
            count, n = divmod(c.uint(4), 256)
            bases = unpack_bases(c.take((n + k + 2) // 4), 0, n + k - 1)
            kmers = [canonical(bases[i:i + k]) for i in range(n)]
            require(H(minimizer(kmers[0], header["m"])) % 2**header["p"] == partition, "a record's partition")
            if header["kind"] in ("scattered", "dereplicated"):
                cells = [cell for cell in enumerate(occurrences(version, header, rows, count)) if cell[1]]
                for kmer in kmers:
                    total = counts.setdefault(kmer, [0] * samples)
                    for sample, copies in cells:
                        total[sample] = min(total[sample] + copies, 2**32 - 1)
                continue
            for kmer, value in zip(kmers, values(c, n)):
                if value:
                    row = rows[value - 1] if header["rows"] else [value]
                    require(counts.setdefault(kmer, row) == row, "two values for one k-mer")
    return counts
