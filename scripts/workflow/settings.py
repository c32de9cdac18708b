"""Reads and checks what the user gives the workflow: config keys and the sample sheet."""

import codecs
import csv
import io
import os

from snakemake.exceptions import WorkflowError

# The config keys that are flags of a program.
SCATTER = ["k", "m", "p", "entropy", "entropy_word", "shape", "counts"]
QUORUM = ["min_count", "max_count"]
MPHF = ["mode", "count_bits", "layout", "fingerprint_bits"]
OTHERS = ["samples", "out", "shards", "merge", "threads", "memory_mb", "tmp", "compress"]


def check_keys(config):
    known = OTHERS + SCATTER + QUORUM + MPHF
    for key in config:
        if key not in known:
            raise WorkflowError(f"unknown config key {key}; the keys are {', '.join(known)}")
    if "samples" not in config:
        raise WorkflowError("name the sample sheet with --config samples=FILE")
    # Snakemake itself pastes these values into the command lines of its jobs.
    for key, value in config.items():
        if any(c in "'\\{}" or c < " " for c in str(value)):
            raise WorkflowError(f"{key} must not hold a quote, a backslash or a brace: {value}")


def switch(config, key):
    value = str(config.get(key, False)).lower()
    if value not in ("true", "yes", "1", "false", "no", "0"):
        raise WorkflowError(f"{key} must be true or false, not {config[key]}")
    return value in ("true", "yes", "1")


def number(config, key, default, least=1):
    value = str(config.get(key, default))
    if not value.isdecimal() or int(value) < least:
        raise WorkflowError(f"{key} must be a whole number, {least} or more, not {value}")
    return int(value)


def flags(config, keys):
    """Returns the command line for those of the keys that are set."""
    line = []
    for key in keys:
        flag = "-" + key if len(key) == 1 else "--" + key.replace("_", "-")
        if key == "counts":
            line += [flag] if switch(config, key) else []
        elif key in config:
            line.append(f"{flag}={config[key]}")
    return line


def read_samples(path):
    """Returns the absolute paths of each sample's files, by the sample's name."""
    samples = {}
    for line, name, file in sheet_rows(path):
        place = f"{path}: line {line}"
        if not name or not file:
            raise WorkflowError(f"{place}: a row needs both a sample and a file")
        if any(c in "/=,{}" or c < " " for c in name):
            raise WorkflowError(f"{place}: a sample's name must not hold any of / = , {{ }} or a control character: {name!r}")
        if not os.path.isfile(file):
            raise WorkflowError(f"{place}: {file} is not a file; paths start from the working directory")
        files = samples.setdefault(name, [])
        if os.path.realpath(file) in files:
            raise WorkflowError(f"{place}: {file} is listed twice for {name}, which would double its counts")
        files.append(os.path.realpath(file))
    if not samples:
        raise WorkflowError(f"{path} lists no sample")
    return samples


def sheet_rows(path):
    """Yields (line, sample, file) from a table as a spreadsheet may have saved it."""
    try:
        with open(path, "rb") as sheet:
            data = sheet.read()
        text = data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except OSError as error:
        raise WorkflowError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise WorkflowError(f"{path} is not UTF-8 text; save it as CSV UTF-8") from None
    for delimiter in "\t,;":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        rows = ([cell.strip() for cell in row] for row in reader)
        rows = (row for row in rows if any(row))
        try:
            header = [cell.lower() for cell in next(rows, [])]
            if "sample" not in header or "file" not in header:
                continue
            for row in rows:
                if any(row[len(header) :]):
                    raise WorkflowError(f"{path}: line {reader.line_num}: more cells than the header; give each file its own row")
                row += [""] * len(header)
                yield reader.line_num, row[header.index("sample")], row[header.index("file")]
        except csv.Error as error:
            raise WorkflowError(f"{path}: line {reader.line_num}: {error}") from None
        return
    raise WorkflowError(f"{path} must start with the header sample<TAB>file")
