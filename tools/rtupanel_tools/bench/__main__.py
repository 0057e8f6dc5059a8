"""`make bench`: prints each figure, and exits with 1 if one misses its target."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from rich.console import Console
from rich.table import Table

from rtupanel_tools.bench import figures, master, peer
from rtupanel_tools.emulator import parts
from rtupanel_tools.errors import UserError


def main() -> int:
    parts.program(), parts.image(), peer.files()  # once, before the workers all want them
    work: list[tuple[Callable[..., list[figures.Row]], tuple[object, ...]]] = [
        *((figures.master_alone, each) for each in master.WORKLOADS),
        *((figures.whole_panel, (baud,)) for baud in (9600, 19200, 115200)),
        *((figures.upstream_port, (baud,)) for baud in (9600, 115200)),
        *((measure, ()) for measure in (figures.heap_taken, figures.scaling, figures.drawing_steps)),
        *((figures.heap_and_start, (job,)) for job in figures.JOBS),
    ]
    print("Measuring on an emulated Pico. This takes several minutes.", flush=True)
    table, is_met = Table("Figure", "rtupanel", peer.NAME, "Target", ""), True
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for result in [pool.submit(measure, *arguments) for measure, arguments in work]:
            for row in result.result():
                table.add_row(row.name, row.ours, row.theirs, row.target, "" if row.is_met else "MISSED")
                is_met &= row.is_met
            table.add_section()
    Console(width=130).print(table)
    print("Every target is met." if is_met else "A target was MISSED.")
    return int(not is_met)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except UserError as error:
        sys.exit(f"error: {error}")
