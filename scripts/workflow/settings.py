"""Reads and checks the workflow's config keys."""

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


def switch(config, key, choices="true or false"):
    value = str(config.get(key, False)).lower()
    if value not in ("true", "yes", "1", "false", "no", "0"):
        raise WorkflowError(f"{key} must be {choices}, not {config[key]}")
    return value in ("true", "yes", "1")


def merge(config):
    """Returns whether to build the collection of all samples, and whether nothing else."""
    if str(config.get("merge")).lower() == "only":
        return True, True
    return switch(config, "merge", "true, false or only"), False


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
