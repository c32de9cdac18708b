"""collection.md and collection-1.md: from a folder to the segments of a partition, and its answers."""
import struct
import tomllib

from .basics import H, canonical, crc32c, met, minimizer, require
from .compact import find_compact
from .compact_1 import find_compact_1
from .hashed import find_fingerprint, find_refs, has_values
from .rows import stored_row, stored_row_1

SETTINGS = """format version k m p hash_fn hash_seed entropy entropy_word shape min_count max_count
    layout mode values n fingerprint_bits samples""".split()


class PagedFile:
    """Bytes whose pages are verified when a slice first touches them."""

    def __init__(self, name, data, page, sums):
        self.name, self.data, self.page, self.unverified = name, data, page, dict(enumerate(sums))

    def __len__(self):
        return len(self.data)

    def __getitem__(self, span):
        for i in range(span.start // self.page, -(-span.stop // self.page)):
            if i in self.unverified:
                page = self.data[i * self.page:(i + 1) * self.page]
                require(crc32c(page) == self.unverified.pop(i), f"the checksum of page {i} of {self.name}.bin")
        return self.data[span]


class Segment:
    """One partition's share of a PagedFile."""

    def __init__(self, file, start, end):
        require(start <= end and end % 8 == 0, "the bounds of a segment")
        self.file, self.start, self.size = file, start, end - start

    def __len__(self):
        return self.size

    def __getitem__(self, span):
        start, stop, _ = span.indices(self.size)
        return self.file[self.start + start:self.start + stop]


def file_names(meta):
    old, layout = meta["version"] == 1, meta["layout"]
    names = {"refs": ["bbhash", "refs", "unitigs"], "fingerprint": ["bbhash", "fingerprints"],
             "compact": ["bbhash", "refs", "buckets"] if old else ["buckets", "crowds"]}.get(layout)
    require(names, "the layout")
    if has_values(meta) and layout != "compact":
        names += ["counts", "overflow"]
    if meta["values"] == "rows":
        names += ["rows"] if old else ["rowlists", "rows"]
    return names


class Part:
    def __init__(self, folder, meta, listing):
        folder, names, self.version = folder / listing["name"], file_names(meta), meta["version"]
        index = (folder / "partitions.idx").read_bytes()
        require(index[:12] == b"\x89OBK\r\n\x1a\n" + struct.pack("<I", self.version), "magic or version")
        require(crc32c(index[:-4]) == int.from_bytes(index[-4:], "little") == listing["checksum"], "the index's checksum")
        self.first, self.last, files, settings_size, statistics_size, *self.totals = struct.unpack_from("<5I3Q", index, 12)
        start, per_file = (56, "QI") if self.version == 1 else (64, "Q")
        entry = struct.Struct("<II" + per_file * files)
        end = start + (self.last - self.first + 1) * entry.size
        require(end + settings_size + statistics_size + 4 == len(index), "the length of the index")
        settings = tomllib.loads(index[end:end + settings_size].decode())
        require((files, self.first, self.last) == (len(names), listing["first"], listing["last"])
                and all(settings[key] == meta[key] for key in SETTINGS), "the metadata and the index disagree")
        self.entries = [(0,) * (2 + len(per_file) * files), *entry.iter_unpack(index[start:end])]
        self.files = {name: (folder / f"{name}.bin").read_bytes() for name in names}
        require(tuple(map(len, self.files.values())) == self.entries[-1][2::len(per_file)], "the size of a file")
        if self.version == 2:
            self.cut_into_pages((folder / "checksums.bin").read_bytes(), *struct.unpack_from("<II", index, 56))

    def cut_into_pages(self, stored, page_bits, digest):
        require(3 <= page_bits <= 30, "the size of a page")
        pages = {name: -(-len(data) >> page_bits) for name, data in self.files.items()}
        require(len(stored) == 4 * sum(pages.values()), "the size of checksums.bin")
        sums = [word ^ digest for word, in struct.iter_unpack("<I", stored)]
        require(crc32c(struct.pack(f"<{len(sums)}I", *sums)) == digest, "the digest")
        for name, n in pages.items():
            self.files[name], sums = PagedFile(name, self.files[name], 2**page_bits, sums[:n]), sums[n:]

    def segments(self, partition):
        """Returns a partition's number of k-mers, and its segment of each file."""
        before, own = self.entries[partition - self.first:][:2]
        found = {}
        for i, (name, file) in enumerate(self.files.items()):
            if self.version == 2:
                found[name] = Segment(file, before[2 + i], own[2 + i])
            else:
                found[name] = file[before[2 + 2 * i]:own[2 + 2 * i]]
                require(crc32c(found[name]) == own[3 + 2 * i], f"the checksum of a segment of {name}.bin")
        return own[0], found


def open_collection(folder):
    meta = tomllib.loads((folder / "metadata.toml").read_text())
    require(meta["format"] == "obikmer collection" and meta["version"] in (1, 2), "format or version")
    require((meta["hash_fn"], meta["hash_seed"]) == ("splitmix64", "0x9e3779b97f4a7c15"), "the hash")
    parts = [Part(folder, meta, listing) for listing in meta["parts"]]
    require([i for part in parts for i in range(part.first, part.last + 1)] == list(range(2**meta["p"])), "the parts' ranges")
    require([sum(column) for column in zip(*(part.totals for part in parts))]
            == [meta["totals"][key] for key in ("kmers", "sequences", "occurrences")], "the totals")
    met.add(f"collection-{meta['version']}")
    if len(parts) > 1:
        met.add("parts")
    return meta, parts


def collection_counts(folder, kmers):
    meta, parts = open_collection(folder)
    compact, row_of = (find_compact_1, stored_row_1) if meta["version"] == 1 else (find_compact, stored_row)
    find = {"refs": find_refs, "compact": compact, "fingerprint": find_fingerprint}[meta["layout"]]
    counts, loaded, samples = {}, {}, len(meta["samples"])
    for kmer in map(canonical, kmers):
        require(len(kmer) == meta["k"], f"the length of {kmer}")
        partition = H(minimizer(kmer, meta["m"])) % 2**meta["p"]
        if partition not in loaded:
            loaded[partition] = next(part for part in parts if partition <= part.last).segments(partition)
        n, s = loaded[partition]
        value = n and find(meta, n, s, kmer)
        counts[kmer] = row_of(meta, s, value) if value and meta["values"] == "rows" else [value] * samples
    return counts
