"""Prints the accuracy study as Markdown tables: every part, or those named."""

import argparse
import importlib
import os

PARTS = (
    "few_claims",
    "defaults",
    "models",
    "incomplete",
    "books",
    "blend",
    "development",
    "interval_ends",
    "tails",
    "classical",
    "rules",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--runs", type=int, default=500, help="runs a case (default: 500)")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part named {', '.join(unknown)}")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Each core already has a process of its own.
    for part in arguments.parts or PARTS:
        for text in importlib.import_module(f"benchmarks.study.{part}").report(arguments.runs):
            print(text, flush=True)
