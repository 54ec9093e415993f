"""Holds every exact path against brute force. Exits with 1 at any disagreement."""

import argparse
import sys
import time
import traceback

from tests.soak.run import KINDS, soak

COUNTS = {"days": 20_000, "batches": 20_000, "time-lines": 2000, "guarantees": 5000, "variants": 2000}

parser = argparse.ArgumentParser("python3 run.py soak", description=__doc__)
parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(KINDS)}; all by default")
parser.add_argument("--count", type=int, help=f"of each kind; by default {COUNTS}")
parser.add_argument("--first", type=int, default=0, help="the first seed")
arguments = parser.parse_args()
if unknown := set(arguments.kinds) - KINDS.keys():
    parser.error(f"there is no kind {min(unknown)!r}")
faults = []
for kind in arguments.kinds or KINDS:

    def on_fault(seed, error, kind=kind):
        place = traceback.extract_tb((error.__cause__ or error).__traceback__)[-1]
        print(
            f"{kind}, seed {seed}: {type(error).__name__} in {place.name}:{place.lineno}: {error}", flush=True
        )
        faults.append(kind)

    seeds, began = (
        range(arguments.first, arguments.first + (arguments.count or COUNTS[kind])),
        time.perf_counter(),
    )
    seen = soak(kind, seeds, on_fault)
    print(f"{len(seeds)} {kind} in {time.perf_counter() - began:.0f} s, {faults.count(kind)} disagreements.")
    print("  " + ", ".join(f"{name}: {count}" for name, count in sorted(seen.items())), flush=True)
sys.exit(bool(faults))
