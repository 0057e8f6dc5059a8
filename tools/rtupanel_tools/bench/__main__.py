"""`make bench`: prints each figure, and exits with 1 if one misses its target."""

import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table

from rtupanel_tools.bench import drawing, footprint, master, peer
from rtupanel_tools.errors import UserError
from rtupanel_tools.site import load_site, site_from


def _meets_targets(figures: master.Figures) -> bool:
    earliest, latest = figures.de_release_bits
    is_timely = figures.least_silence_gaps >= 1 and 0 <= earliest <= latest <= 1
    return figures.share_of_limit >= 0.99 and is_timely and figures.allocated_bytes == 0


def _master() -> bool:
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
    return not missed


def _panel() -> bool:
    table, longest_ms = Table("The whole panel", "Figure"), 0.0
    for name, display in drawing.DISPLAYS.items():
        took_ms, _ = drawing.longest_step(display)
        longest_ms = max(longest_ms, took_ms)
        table.add_row(f"Longest drawing step, {name}", f"{took_ms:.1f} ms")
    for name, site, values in (
        ("One room", load_site(Path("examples/first-panel.toml")), {}),
        (
            "Air handler",
            load_site(Path("examples/air-handler.toml")),
            {"clean.pressure": 30.0, "fan.pressure": 900.0},
        ),
        ("32 devices, 64 alarms", site_from(footprint.large_job()), {}),
    ):
        found = footprint.measure(site, values)
        heap = f"{found.used_bytes / 1000:.0f} kB used, {found.free_bytes / 1000:.0f} kB free"
        table.add_row(name, f"{heap}; first coil {found.first_output_s:.1f} s after power-on")
    Console(width=110).print(table)
    return longest_ms <= 5


def main() -> int:
    is_met = all([_master(), _panel()])
    print("Every target is met." if is_met else "A target was MISSED.")
    return int(not is_met)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except UserError as error:
        sys.exit(f"error: {error}")
