"""Counts how often each claim fails on the paper's own random instances, and prints a Markdown page."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from statistics import mean

from harness import table

import mscta_opt
from mscta_opt.analysis.claims.findings import Audit

VERDICTS = ("violated", "holds", "unknown", "not-applicable")


def audited(seed: int) -> Audit:
    return mscta_opt.audit(mscta_opt.generate("paper-default", seed=seed), ["game", "team-greedy"])


def verdicts(audits: list[Audit]) -> str:
    rows = []
    for name, claim in audits[0].claims.items():
        for reading in claim.readings:
            counts = Counter(audit.claims[name].readings[reading].verdict for audit in audits)
            rows.append([f"`{name}`" * (reading == claim.reading), reading, *(counts[v] for v in VERDICTS)])
    return table(["Claim", "Reading", *VERDICTS], rows)


def ratios(audits: list[Audit]) -> str:
    series = {}
    for reading in audits[0].claims["greedy-ratio"].readings:
        name = f"greedy, by {reading}" if reading in ("profit", "partial-value") else reading
        figures = [audit.claims["greedy-ratio"].readings[reading].figures for audit in audits]
        series[name] = [each["ratio"] for each in figures if each["ratio"] == each["ratio_at_most"]]
    for start in audits[0].plays:
        exact = [plays for audit in audits if (plays := audit.plays[start]).exact and plays.worst is not None]
        series[f"PoA, {start.replace('_', ' ')}"] = [plays.poa for plays in exact]
        series[f"PoS, {start.replace('_', ' ')}"] = [plays.pos for plays in exact]
    rows = [
        [name, len(values), *(f"{f(values):.3f}" for f in (min, mean, max))]
        for name, values in series.items()
    ]
    return table(["Share of the optimum", "Known exactly", "Least", "Mean", "Greatest"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    seeds = parser.parse_args().seeds
    with ProcessPoolExecutor() as pool:
        audits = list(pool.map(audited, range(seeds)))
    print("# The claims on the paper's random instances\n")
    print(f"Seeds 0 to {seeds - 1} of `paper-default`; [the method](README.md) is beside this page.\n")
    print(verdicts(audits), ratios(audits), sep="\n\n")
