"""`make soak`: the fuzzing and the month, side by side. Exits with 1 at a fault."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

from rtupanel_lab.soak import runner
from rtupanel_lab.soak.judge import Verdict
from rtupanel_tools.errors import UserError


def _fuzz(seed: int, rounds: int) -> None:
    for name, on_cpython in (("MicroPython", False), ("CPython", True)):
        print(f"Fuzzed on {name}, {rounds} inputs each: {', '.join(runner.fuzz(seed, rounds, on_cpython))}.")


def _month(seed: int, days: float) -> None:
    judge = runner.live_through(seed, days)
    counts, heap = judge.counts, [used for boot in judge.heaps for used in boot]
    print(
        f"{days:g} days on MicroPython: {counts['reply']} replies, {counts['alarms']} alarms, "
        f"{counts['boot'] - 1} power cuts, {counts['command']} remote actions.\n"
        f"Judged {counts['seen']} times at the relays and upstream, "
        f"and {counts['numbers on the screen']} numbers on the screen: none was wrong.\n"
        f"Heap in use: {min(heap) // 1024} to {max(heap) // 1024} of {runner.HEAP_KB} KiB; "
        f"growth {judge.heap_growth_bytes()} B."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="make soak")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--days", type=float, default=30)
    parser.add_argument("--rounds", type=int, default=3000, help="of inputs to each parser")
    asked = parser.parse_args()
    runner.micropython()
    print(f"Seed {asked.seed}. This takes about a quarter of an hour.", flush=True)
    with ThreadPoolExecutor() as pool:
        for job in (
            pool.submit(_fuzz, asked.seed, asked.rounds),
            pool.submit(_month, asked.seed, asked.days),
        ):
            job.result()


if __name__ == "__main__":
    try:
        main()
    except (UserError, Verdict) as error:
        sys.exit(f"FAILED: {error}")
