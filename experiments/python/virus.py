"""An epidemic, after Stonedahl and Wilensky, "NetLogo Virus on a Network Model"."""

from collections.abc import Sequence
from dataclasses import dataclass

import sosim

COLORS = {"susceptible": 0x4FA3E0, "infected": 0xE84A3C, "resistant": 0xA8B0B8}


def chance(default: float, of: str) -> float:
    """A parameter that is a probability."""
    return sosim.param(default, min=0, max=1, help=f"The chance {of}.")


class Host(sosim.Agent):
    """Catches the virus from its contacts, and passes it on until it recovers."""

    @dataclass
    class Params:
        outbreak: int = sosim.param(
            3, min=0, help="How many are infected at the start."
        )
        spread_chance: float = chance(0.4, "to infect one contact in a turn")
        check_chance: float = chance(0.4, "to be checked in a turn")
        recovery_chance: float = chance(0.3, "to recover when checked")
        resistance_chance: float = chance(0.5, "that one who recovers is resistant")

    @classmethod
    def describe(cls, params: Params, kind: sosim.Description) -> None:
        kind.placement = "nowhere"
        for state in COLORS:
            kind.measured(state, f"How many are {state}.")

    @classmethod
    def set_up(cls, params: Params, me: sosim.Context) -> None:
        for host in me.others("susceptible").some(params.outbreak):
            me.take(host, "susceptible", "infection")

    def spawn(self) -> None:
        self.become("susceptible")
        self.every(1)

    def become(self, state: str) -> None:
        self.state = state
        if state == "susceptible":
            self.join(state)

    def tick(self) -> None:
        if self.state != "infected":
            return
        virus = self.params
        for contact in self.others("susceptible").linked("contacts").all():
            if self.chance(virus.spread_chance):
                self.take(contact, "susceptible", "infection")
        if self.chance(virus.check_chance * virus.recovery_chance):
            resists = self.chance(virus.resistance_chance)
            self.become("resistant" if resists else "susceptible")

    def receive(self, message: sosim.Message) -> None:
        self.become("infected")

    @classmethod
    def measure(cls, agents: Sequence["Host"], params: Params) -> dict[str, float]:
        states = [host.state for host in agents]
        return {state: states.count(state) for state in COLORS}

    def look(self) -> sosim.Look:
        return sosim.Look(color=COLORS[self.state])
