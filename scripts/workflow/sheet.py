"""Reads a sample sheet by the rules of obk-input(7), as obk-scatter --sheet does."""

import codecs
import os
import re

from snakemake.exceptions import WorkflowError

HEADER = "sample<TAB>file, or sample,fastq_1,fastq_2"

# The titles of columns that are always read, and of those that are read if they name files.
FILE_TITLE = re.compile(r"(file|fastq)([ _.-]?[0-9]+)?")
READS_TITLE = re.compile(r"((short|long)[ _.-]?)?(file|filename|path|fastq|fq|fasta|bam|read|mate|r)s?([ _.-]?r?[0-9]+)?")
FASTA = "fa|fasta|fna|fas|fsa|ffn|frn|mfa"
COMPRESSED = r"(\.(gz|gzip|bgz|bgzf|zst|zstd|xz|bz2))*\Z"
SEQUENCE_ENDING = re.compile(rf"\.({FASTA}|fq|fastq|seq|bam|ubam|kff){COMPRESSED}", re.IGNORECASE)


def is_fasta(path):
    return re.search(rf"\.({FASTA}){COMPRESSED}", path, re.IGNORECASE) is not None


def read_samples(path):
    """Returns the absolute paths of each sample's files, by the sample's name."""
    try:
        titles, body = split(read_text(path))
        if not body:
            raise ValueError("the sheet lists no sample")
        columns = file_columns(titles, body)
        samples = {}
        for line, cells in body:
            files = [cells[column] for column in columns if not is_absent(cells[column])]
            add_row(samples, line, cells[titles.index("sample")], files)
    except OSError as error:
        raise WorkflowError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise WorkflowError(f"{path}: {error}") from None
    return samples


def add_row(samples, line, name, files):
    if not name or not files:
        raise ValueError(f"line {line}: a row needs both a sample and a file")
    if re.search("[\ud800-\udfff]", name):
        raise ValueError(f"line {line}: a sample's name is not UTF-8 text; save the sheet as CSV UTF-8")
    if re.search("[/=,{}\x00-\x1f\x7f-\x9f]", name):
        raise ValueError(f"line {line}: a sample's name must not hold any of / = , {{ }} or a control character: {name!r}")
    known = samples.setdefault(name, [])
    for file in files:
        if not os.path.isfile(file):
            raise ValueError(f"line {line}: {file} is not a file; paths start from the working directory")
        if any(os.path.samefile(file, other) for other in known):
            raise ValueError(f"line {line}: {file} is listed twice for {name}, which would double its counts")
        known.append(os.path.realpath(file))


def file_columns(titles, body):
    """Any other column that names files is an error, as it may hold reads or as well a reference genome."""
    columns = []
    for column, title in enumerate(titles):
        if column == titles.index("sample") or title.startswith("#"):
            continue
        filled = [(line, cells[column]) for line, cells in body if not is_absent(cells[column])]
        files = [(line, cell) for line, cell in filled if SEQUENCE_ENDING.search(cell)]
        if not files and all(os.path.exists(cell) and not os.path.isdir(cell) for _, cell in filled):
            files = filled
        if FILE_TITLE.fullmatch(title) or files and READS_TITLE.fullmatch(title):
            columns.append(column)
        elif files:
            line, cell = files[0]
            raise ValueError(
                f'line {line}: column {column + 1}, "{title}", names a file, "{cell}"; '
                "title it file to have it read, or start its title with # to have it left out"
            )
    if not columns:
        raise ValueError(f"no column names files; a sheet must start with the header {HEADER}")
    return columns


def is_absent(cell):
    return cell == "" or cell == "NA" and not os.path.exists(cell)


def read_text(path):
    """Returns the text with LF for every line end."""
    with open(path, "rb") as sheet:
        data = sheet.read()
    zeros = [byte == 0 for byte in data[:4]]
    if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        text = data.decode("utf-16", "replace")
    elif zeros in ([False, True] * 2, [True, False] * 2):
        text = data.decode("utf-16-be" if zeros[0] else "utf-16-le", "replace")
    else:
        text = data.decode("utf-8-sig", "surrogateescape")
    if "\0" in text:
        raise ValueError("this is not plain text; save the sheet as CSV UTF-8")
    # Excel takes the separator from a first line such as sep=;
    return re.sub(r"\Asep=.(?=\n)", "", re.sub(r"\r\n?", "\n", text))


def split(text):
    """Returns the titles, in lower case, and the (line, cells) below them."""
    for separator in "\t,;":
        table = rows(text, separator)
        try:
            titles = [cell.lower() for cell in next(table)[1]]
        except (StopIteration, ValueError):
            continue
        if "sample" not in titles or len(titles) < 2:
            continue
        body = []
        for line, cells in table:
            if any(cells[len(titles) :]):
                raise ValueError(f"line {line}: more cells than the header; give each file its own row or column")
            body.append((line, cells + [""] * len(titles)))
        return titles, body
    raise ValueError(f"a sheet must start with the header {HEADER}")


def rows(text, separator):
    """Yields the (line, cells) that are not empty. Module csv lets an open quote swallow the rows below it."""
    cell = re.compile(f' *(?:"((?:[^"]|"")*)"(?!"))?([^{separator}\n]*)(.?)', re.DOTALL)
    line, start, cells, at = 1, 1, [], 0
    while at < len(text) or cells:
        match = cell.match(text, at)
        quoted, plain, end = match.groups()
        if quoted is None and plain.startswith('"'):
            raise ValueError(f"line {line}: a quote is opened and never closed")
        cells.append(((quoted or "").replace('""', '"') + plain).strip())
        line, at = line + match[0].count("\n"), match.end()
        if end != separator:
            if any(cells):
                yield start, cells
            start, cells = line, []
