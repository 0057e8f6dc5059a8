"""Plays a scenario and notes every miss.

A result may come within the tolerance of its step's time, but not before the step's own events.
Once a coil or the buzzer has been expected, it may change only as a later step expects, once.
"""

import math
from collections.abc import Callable
from typing import Any, Protocol

from rtupanel_tools.scenario.reader import BUTTONS, Scenario, Step
from rtupanel_tools.sim.plant import Plant

_LONG_PRESS_S = 1.0


class Stage(Protocol):
    """A panel in its plant: simulated, or on the emulated Pico."""

    plant: Plant
    watchers: list[Callable[[], None]]

    def seconds(self) -> float: ...
    def run_until(self, time_s: float) -> None: ...
    def set_power(self, on: bool) -> None: ...
    def press(self, button: int, seconds: float = ...) -> None: ...
    def command(self, name: str, *arguments: Any) -> None: ...
    def relays(self) -> dict[str, bool]: ...
    def buzzer(self) -> str: ...
    def misses(self, expect: dict[str, Any]) -> list[str]:
        """Of the expectations other than relays and buzzer."""


class Player:
    def __init__(self, scenario: Scenario, stage: Stage, say: Callable[[str], None] = lambda _: None) -> None:
        self.misses: list[str] = []
        self.checked = 0
        self._scenario, self._stage, self._say = scenario, stage, say
        self._outputs = self._read_outputs()
        self._expected: dict[str, str] = {}
        self._changes: dict[str, list[tuple[float, str]]] = {}  # since each output was last checked
        # Each step's events, and each check: at the end of its window, or before the next events.
        self._agenda: list[tuple[float, int, Callable[[Step], None], Step]] = []
        next_events_s = math.inf
        for index, step in reversed(list(enumerate(scenario.steps))):
            if step.expect:
                self._agenda.append(
                    (min(step.at_s + scenario.tolerance_s, next_events_s), 2 * index + 1, self._check, step)
                )
            self._agenda.append((step.at_s, 2 * index, self._play, step))
            next_events_s = step.at_s if step.events else next_events_s
        self._agenda.sort(key=lambda entry: entry[:2])
        self.end_s = self._agenda[-1][0]
        stage.watchers.append(self._watch)

    @property
    def is_finished(self) -> bool:
        return not self._agenda

    def run_until(self, time_s: float) -> None:
        while self._agenda and self._agenda[0][0] <= time_s:
            due_s, _, action, step = self._agenda.pop(0)
            self._stage.run_until(due_s)
            action(step)
            if not self._agenda:
                for name in self._expected:
                    self._judge(self._scenario.steps[-1], name, self._expected[name])
        self._stage.run_until(time_s)

    def _play(self, step: Step) -> None:
        stage, plant = self._stage, self._stage.plant
        if step.table["note"]:
            self._say(step.table["note"])
        for kind, *arguments in step.events:
            if kind == "set":
                plant.set(*arguments)
            elif kind in ("cut", "mend"):
                plant.connect(arguments[0], kind == "mend")
            elif kind == "fault":
                plant.instruments[arguments[0]].conditions = {arguments[1]} - {"none"}
            elif kind == "power":
                stage.set_power(*arguments)
            elif kind == "button":
                stage.press(BUTTONS[arguments[0]], *[_LONG_PRESS_S] * (arguments[0] == "hold"))
            else:
                try:
                    stage.command(*arguments)
                except ValueError as error:
                    self._miss(step, f"{arguments[0]} was refused: {error}")

    def _check(self, step: Step) -> None:
        self.checked += 1
        wanted = {
            f"relay {name}": coil for name, coil in zip(self._stage.relays(), step.expect.get("relays", ""))
        }
        if "buzzer" in step.expect:
            wanted["the buzzer"] = step.expect["buzzer"]
        for name, state in wanted.items():
            self._judge(step, name, state)
        for miss in self._stage.misses(step.expect):
            self._miss(step, miss)

    def _judge(self, step: Step, name: str, state: str) -> None:
        changes, before = self._changes.pop(name, []), self._expected.get(name)
        self._expected[name] = self._outputs[name]
        earliest_s = step.at_s - (0 if step.events else self._scenario.tolerance_s)
        if self._outputs[name] != state:
            self._miss(step, f"{name} is {self._outputs[name]}, not {state}")
        elif before is not None and changes and (before == state or len(changes) > 1):
            self._miss(
                step, f"{name} went to {changes[0][1]} at {changes[0][0]:.2f} s, which no step expects"
            )
        elif before is not None and changes and changes[0][0] < earliest_s - 1e-6:
            self._miss(step, f"{name} went to {state} too early, at {changes[0][0]:.2f} s")

    def _read_outputs(self) -> dict[str, str]:
        relays = {f"relay {name}": str(int(coil)) for name, coil in self._stage.relays().items()}
        return relays | {"the buzzer": self._stage.buzzer()}

    def _watch(self) -> None:
        outputs = self._read_outputs()
        if outputs != self._outputs:
            for name, state in outputs.items():
                if state != self._outputs[name]:
                    self._changes.setdefault(name, []).append((self._stage.seconds(), state))
            self._outputs = outputs

    def _miss(self, step: Step, message: str) -> None:
        self.misses.append(step.table.document.locate(step.table.place, f"at {step.at_s:g} s, {message}"))
