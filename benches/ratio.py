#!/usr/bin/env python3
"""Times `ams` and the published algorithm on one model, checks that they agree, and prints the ratio.

    ratio.py AMS [MODEL]
"""
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent


def timed(command):
    start = time.monotonic()
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    seconds = time.monotonic() - start
    automaton = json.loads(output)
    return seconds, [len(automaton["states"]), len(automaton["transitions"])]


model = sys.argv[2] if len(sys.argv) > 2 else HERE.parent / "tests/acceptance/models/routes1.smv"
runs = [timed([sys.argv[1], "extract", model, "--format", "json"]) for _ in range(31)]
ours = statistics.median(seconds for seconds, _ in runs)
theirs, counts = timed([sys.executable, "-B", HERE / "paper_baseline.py", model])
if counts != runs[0][1]:
    sys.exit(f"ams has {runs[0][1]} states and transitions, and the published algorithm {counts}")
print(f"ams {ours:.3f} s, the published algorithm {theirs:.1f} s: {theirs / ours:,.0f} times as fast")
