"""The rtupanel command. Exit status: 0 done, 1 the job or the bus is at fault, 2 wrong usage."""

import math
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from rtupanel import __version__
from rtupanel_tools import flash as flashing
from rtupanel_tools.errors import UserError
from rtupanel_tools.scenario.player import Player
from rtupanel_tools.scenario.reader import load_scenario
from rtupanel_tools.scenario.simulated import SimulatedStage
from rtupanel_tools.serial_port import open_serial_port
from rtupanel_tools.sim.files import FolderFiles
from rtupanel_tools.site import Site, load_site
from rtupanel_tools.status import JsonReporter, PlainReporter

_UNATTENDED_SIM_S = 30

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter("must be more than 0")
    return seconds


SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
Seconds = Annotated[
    float | None, typer.Option(help="Stop after this long, and print plain lines.", callback=_positive)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print a status line each second and on each change.")]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        say(__version__)
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A Modbus RTU panel controller and alarm unit for MicroPython boards."""


@app.command(epilog="Example: rtupanel check examples/isolation-room.toml")
def check(site_file: SiteFile) -> None:
    """Report every fault in a site file, and what it asks of the bus."""
    site = _load(site_file)
    alarms = [name for name in site.conditions if not name.endswith(".fault")]
    counts = ((len(site.devices), "device"), (len(alarms), "alarm"), (len(site.relay_names), "relay"))
    say(
        f"{site.name}: OK. "
        + ", ".join(f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts)
        + f" on {site.board}."
    )
    if polled := [device for device in site.devices.values() if device.poll_us]:
        round_ms = sum(each.poll_us for each in polled) / 1000
        say(
            f"Bus load {site.bus_load:.0%}. One round of polls takes {round_ms:.0f} ms; "
            f"the worst poll cycle is {max(each.worst_cycle_ms for each in polled) / 1000:.2f} s."
        )


@app.command(epilog="Example: rtupanel sim room.toml --scenario room.scenario.toml")
def sim(
    site_file: SiteFile,
    scenario: Annotated[
        Path | None, typer.Option(help="Play this timeline quickly, and exit with 1 on a miss.")
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="In a terminal, play the scenario on the virtual panel.")
    ] = False,
    seconds: Seconds = None,
    as_json: AsJson = False,
) -> None:
    """Run a site with simulated instruments. In a terminal it shows the virtual panel."""
    site = _load(site_file)
    rig = SimulatedStage(site)
    timeline = load_scenario(scenario, site) if scenario else None
    if _wants_virtual_panel(seconds, as_json) and (live or not timeline):
        from rtupanel_tools.virtual.app import show

        show(rig, timeline)
        return
    reporter = _report(rig, as_json)
    if timeline is None:
        rig.run_until(seconds or _UNATTENDED_SIM_S)
        reporter.watch()
        return
    player = Player(timeline, rig, reporter.say)
    player.run_until(seconds or player.end_s)
    reporter.watch()
    if player.misses:
        raise UserError("\n".join(player.misses))
    rest = "" if player.is_finished else "; the rest of the scenario was not reached"
    say(f"{player.checked} steps checked, no miss{rest}.", to_errors=as_json)


@app.command(epilog="Example: rtupanel run examples/isolation-room.toml --port /dev/ttyUSB0")
def run(
    site_file: SiteFile,
    port: Annotated[str, typer.Option(help="The RS-485 adapter.")],
    state: Annotated[Path | None, typer.Option(help="A folder to keep the log and saved state in.")] = None,
    seconds: Seconds = None,
    as_json: AsJson = False,
) -> None:
    """Run the panel on this computer, polling real instruments. Relays are only shown."""
    site = _load(site_file)
    try:
        adapter = open_serial_port(port)  # its echo is learned: the adapter is not the board
    except (OSError, ValueError, KeyError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise UserError(f"cannot open {port}: {cause}") from error
    try:
        rig = SimulatedStage(site, FolderFiles(state) if state else None, adapter)
        if _wants_virtual_panel(seconds, as_json):
            from rtupanel_tools.virtual.app import show

            show(rig, None)
            return
        reporter = _report(rig, as_json)
        rig.run_until(seconds or math.inf)
        reporter.watch()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(
            f"stopped, because {error.filename or port} failed: {error.strerror or error}"
        ) from error
    finally:
        adapter.close()


@app.command(epilog="Example: rtupanel flash examples/isolation-room.toml --port /dev/ttyACM0")
def flash(
    site_file: SiteFile,
    port: Annotated[
        str, typer.Option(help="The board's USB port, in any form that mpremote takes.")
    ] = "auto",
) -> None:
    """Put the firmware and the job on a board that runs MicroPython."""
    flashing.flash(_load(site_file), port, say)


def say(text: str, to_errors: bool = False) -> None:
    """Users' text stays text: control characters are spelled out, not obeyed."""
    stream = sys.stderr if to_errors else sys.stdout
    safe = "".join(each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in text)
    print(safe.encode(stream.encoding, "backslashreplace").decode(stream.encoding), file=stream, flush=True)


def _load(path: Path) -> Site:
    site = load_site(path)
    for warning in site.warnings:
        say(f"warning: {warning}", to_errors=True)
    return site


def _wants_virtual_panel(seconds: float | None, as_json: bool) -> bool:
    return seconds is None and not as_json and sys.stdout.isatty() and sys.stdin.isatty()


def _report(rig: SimulatedStage, as_json: bool) -> JsonReporter | PlainReporter:
    reporter = JsonReporter(rig, say) if as_json else PlainReporter(rig, say)
    rig.watchers.append(reporter.watch)
    return reporter


def main() -> None:
    try:
        app(prog_name="rtupanel")
    except UserError as error:
        say(str(error), to_errors=True)
        sys.exit(1)
