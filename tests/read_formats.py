#!/usr/bin/env python3
"""A second reader of streams and collections, which follows formats/ and shares
no code with the programs. Needs Python 3.11.

    read_formats.py STREAM               every k-mer with its counts, sorted
    read_formats.py COLLECTION KMER...   the counts of these k-mers

Standard error gets one line that names the rarer cases of the format that were met.
"""
import sys
from pathlib import Path

from second_reader.basics import met
from second_reader.collection import collection_counts
from second_reader.streams import stream_counts

if __name__ == "__main__":
    source = Path(sys.argv[1])
    answers = collection_counts(source, sys.argv[2:]) if source.is_dir() else stream_counts(source)
    for word in sorted(answers):
        print("\t".join([word, *map(str, answers[word])]))
    print("met:", *sorted(met), file=sys.stderr)
