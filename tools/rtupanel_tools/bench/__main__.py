"""`make bench`: prints each figure, and exits with 1 if one misses its target."""

import sys

from rich.console import Console
from rich.table import Table

from rtupanel_tools.bench import master, peer
from rtupanel_tools.errors import UserError


def _meets_targets(figures: master.Figures) -> bool:
    earliest, latest = figures.de_release_bits
    is_timely = figures.least_silence_gaps >= 1 and 0 <= earliest <= latest <= 1
    return figures.share_of_limit >= 0.99 and is_timely and figures.allocated_bytes == 0


def main() -> int:
    table = Table(title="Function 3 on an emulated Pico: 125 MHz, 8N1, the device answering after t3.5")
    for heading in (
        "Baud",
        "Regs",
        "Master",
        "Of the\nwire's limit",
        "Least silence\n(t3.5)",
        "DE off\n(bits)",
        "Heap B\na poll",
    ):
        table.add_column(heading, justify="left" if heading == "Master" else "right")
    peer_files, missed = peer.files(), False
    for baud, count in master.WORKLOADS:
        ours, theirs = master.measure(baud, count), master.measure(baud, count, peer_files)
        missed |= not _meets_targets(ours)
        for name, figures in (("rtupanel", ours), (peer.NAME, theirs)):
            table.add_row(
                str(baud),
                str(count),
                name,
                f"{figures.share_of_limit:.3f}",
                f"{figures.least_silence_gaps:.3f}",
                "{:.2f}-{:.2f}".format(*figures.de_release_bits),
                f"{figures.allocated_bytes:.0f}",
                end_section=figures is theirs,
            )
    Console(width=100).print(table)
    print("A target was MISSED." if missed else "Every target is met.")
    return int(missed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except UserError as error:
        sys.exit(f"error: {error}")
