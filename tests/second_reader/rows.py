"""Rows, as in records.md and collection-1.md. A row is returned as a count for each sample."""
from .basics import Cursor, met, require, width


def listed(c, cells):
    """Yields the samples of a list, each before its count is read."""
    sample = -1
    for _ in range(cells):
        sample += c.varint() + 1
        yield sample


def read_row(c, samples, presence, version):
    if cells := c.varint():
        met.add("list")
        row = [0] * samples
        for sample in listed(c, cells):
            row[sample] = 1 if presence else c.varint()
        return row
    form = c.uint(1)
    require(version == 2 and form < (2 if presence else 4), "the form of a row")
    met.add(f"dense-{form}")
    if form & 1:
        bitmap = c.uint((samples + 7) // 8)
        require(bitmap >> samples == 0, "the spare bits of a row")
        row = [bitmap >> i & 1 for i in range(samples)]
    else:
        row = [1] * samples
        for sample in listed(c, c.varint()):
            row[sample] = 0
    for sample in listed(c, c.varint() if form & 2 else 0):
        require(row[sample], "a count in a sample that lacks the k-mer")
        row[sample] = c.varint()
    require(any(row), "an empty row")
    return row


def stored_row(meta, s, value):
    c = Cursor(s["rowlists"])
    rows, bits, _ = c.uint(4), c.uint(4), c.uint(8)
    require(value <= rows and 1 <= bits <= 56, "a list of rows")
    start = c.array(rows, bits)(value - 1)
    if start < s["rows"].start:
        met.add("shared-row")
    c = Cursor(s["rows"].file, start)
    c = Cursor(c.take(c.varint()))
    row = read_row(c, len(meta["samples"]), meta["mode"] == "presence", 2)
    require(not c.more(), "the length of a row")
    return row


def stored_row_1(meta, s, value):
    c, row = Cursor(s["rows"]), []
    rows, size, _ = c.uint(4), c.uint(4), c.uint(8)
    ends = c.array(rows + 1, width(size + 1))
    c = Cursor(c.take(size)[ends(value - 1):ends(value)])
    while c.more():
        head = c.varint()
        length = c.varint() if head & 1 else 1
        row += [0] * (head >> 2) + [c.varint() if head & 2 else 1] * length
    return row + [0] * (len(meta["samples"]) - len(row))
