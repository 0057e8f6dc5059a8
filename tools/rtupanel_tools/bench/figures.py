"""Each figure beside its target. `make bench` prints them all, and the tests hold some to it."""

from pathlib import Path
from typing import NamedTuple

from rtupanel_tools.bench import allocation, drawing, flat_out, footprint, master, peer, upstream
from rtupanel_tools.site import site_from
from rtupanel_tools.site.memory import KEPT_FREE, heap_needed

_EXAMPLES = Path(__file__).parents[3] / "examples"
_HEALTHY_AIR_HANDLER = {"clean.pressure": 30.0, "fan.pressure": 900.0, "filters.pressure1": 100.0}
JOBS = ("first-panel", "building-system", "air-handler", "32 devices, 64 alarms, all tripped")


class Row(NamedTuple):
    name: str
    ours: str
    theirs: str = ""
    target: str = ""
    is_met: bool = True


def _at_least(name: str, ours: float, least: float, theirs: float) -> Row:
    return Row(name, f"{ours:.3f}", f"{theirs:.3f}", f"{least:g} or more", ours >= least)


def _at_most(name: str, ours: float, most: float, unit: str, theirs: str = "") -> Row:
    return Row(
        name, f"{ours:.{2 if unit == 's' else 1}f} {unit}", theirs, f"{most:g} {unit} or less", ours <= most
    )


def _example(name: str) -> str:
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def master_alone(baud: int, count: int) -> list[Row]:
    ours, theirs = master.measure(baud, count), master.measure(baud, count, peer.files())
    releases = ("{:.2f} to {:.2f}".format(*each.de_release_bits) for each in (ours, theirs))
    is_timely = 0 <= ours.de_release_bits[0] <= ours.de_release_bits[1] <= 1
    return [
        _at_least(
            f"Master alone, {baud} baud, {count} registers", ours.share_of_limit, 0.99, theirs.share_of_limit
        ),
        _at_least("  least silence, in t3.5", ours.least_silence_gaps, 1, theirs.least_silence_gaps),
        Row("  DE released, in bits after the last", next(releases), next(releases), "0 to 1", is_timely),
        _at_most("  heap a poll", ours.allocated_bytes, 0, "B", f"{theirs.allocated_bytes:.0f} B"),
    ]


def whole_panel(baud: int) -> list[Row]:
    theirs = master.measure(baud, 3, peer.files()).share_of_limit
    return whole_panel_rows(baud, flat_out.measure(baud), theirs)


def whole_panel_rows(baud: int, ours: flat_out.Figures, theirs: float = 0) -> list[Row]:
    redraws, is_first = ours.redraws_a_second, ours.is_relay_before_flash
    return [
        _at_least(f"Whole panel flat out, {baud} baud", ours.share_of_limit, flat_out.TARGETS[baud], theirs),
        Row("  redraws a second", f"{redraws:.1f}", "", "4", redraws >= 3.9),
        _at_most("  end of a reply to the relay, at worst", max(ours.relay_ms), 10, "ms"),
        Row("  the relay moves before flash is written", "yes" if is_first else "no", "", "yes", is_first),
    ]


def upstream_port(baud: int, count: int = 600) -> list[Row]:
    found = upstream.measure(baud, count)
    return [
        _at_most(f"Upstream reply at worst, bus flat out at {baud} baud", found.longest_ms, 20, "ms"),
        Row("  soonest, in t3.5", f"{found.least_gaps:.2f}", "", "1 or more", found.least_gaps >= 1),
        Row(
            f"  of the {found.paused_count} that met a save or a collection",
            f"{found.longest_with_pauses_ms:.0f} ms",
        ),
        Row("  the bus's share of its limit meanwhile", f"{found.share_of_limit:.3f}"),
    ]


def heap_taken() -> list[Row]:
    site = site_from(_example("air-handler") + '[upstream]\nmeter = "step"')
    unseen, steady, seen = (
        allocation.bytes_a_cycle(site, _HEALTHY_AIR_HANDLER, changes, draws)
        for changes, draws in ((True, False), (False, True), (True, True))
    )
    return [
        _at_most("Heap a cycle: polls, alarms, outputs and upstream", unseen, 0, "B"),
        _at_most("  with the display, while its text stays", steady, 0, "B"),
        Row("  with the display, while its text changes", f"{seen:.0f} B", "", "more than 0", seen > 0),
    ]


def scaling() -> list[Row]:
    few, *more = (flat_out.poll_ms(count) for count in (8, 16, 32))
    return [
        Row("Time for each of 8 devices, flat out at 115200 baud", f"{few:.2f} ms"),
        *(
            Row(f"  of {count}", f"{took:.2f} ms", "", "within 5%", took <= 1.05 * few)
            for count, took in zip((16, 32), more)
        ),
    ]


def drawing_steps() -> list[Row]:
    return [
        _at_most(f"Longest drawing step, {name}", drawing.longest_step(display)[0], 5, "ms")
        for name, display in drawing.DISPLAYS.items()
    ]


def heap_and_start(job: str) -> list[Row]:
    site = site_from(footprint.large_job() if job == JOBS[-1] else _example(job))
    found = footprint.measure(site, _HEALTHY_AIR_HANDLER if job == "air-handler" else {}, job == JOBS[-1])
    used_kb, free_kb, reckoned_kb = found.used_bytes / 1000, found.free_bytes / 1000, heap_needed(site) / 1000
    name = f"Heap in use, {job}"
    return [
        _at_most(name, used_kb, 150, "kB") if job == "air-handler" else Row(name, f"{used_kb:.1f} kB"),
        Row("  as check reckons it", f"{reckoned_kb:.1f} kB", "", "no less", reckoned_kb >= used_kb),
        Row(
            "  free",
            f"{free_kb:.1f} kB",
            "",
            f"{KEPT_FREE // 1000} kB or more",
            found.free_bytes >= KEPT_FREE,
        ),
        _at_most("  power on to the first coil", found.first_output_s, 2, "s"),
    ]
