"""What money can buy, and what one unit of each costs."""

import math
from dataclasses import dataclass

from data.study.parameters import DECLARED, Parameters


@dataclass(frozen=True)
class Lever:
    """Its switch is the parameter `buy_` and its name. Its costs are parameters too."""

    name: str
    one_off_name: str
    yearly_name: str
    status: str = ""  # of the sites that it changes
    # Or else the assumption that it changes, by how much a unit, and how far at most.
    moves: str = ""
    step: float = 0.0
    limit: float = 0.0

    @property
    def switch(self) -> str:
        return f"buy_{self.name}"

    @property
    def title(self) -> str:
        return DECLARED[self.switch].title

    def one_off(self, parameters: Parameters) -> float:
        return float(getattr(parameters, self.one_off_name))

    def yearly(self, parameters: Parameters) -> float:
        return float(getattr(parameters, self.yearly_name))

    def price(self, parameters: Parameters) -> float:
        """Of one unit over the budget's period. A new AED that wears out is bought again."""
        years = parameters.budget_years
        times = self._purchases(parameters, years)
        return times * self.one_off(parameters) + years * self.yearly(parameters)

    def price_of_use(self, parameters: Parameters) -> float:
        """What of one unit's price is used up in the period. The rest still serves after it."""
        years = parameters.budget_years
        worn = years / parameters.device_life_years
        share = worn if self.status == "add" else min(1.0, worn)
        return share * self.one_off(parameters) + years * self.yearly(parameters)

    def payments(self, parameters: Parameters) -> list[tuple[float, float]]:
        """For each year of the period: what one unit costs once, and to keep up."""
        years = parameters.budget_years
        found = []
        for year in range(math.ceil(years)):
            until = min(year + 1, years)
            bought = self._purchases(parameters, until) - self._purchases(parameters, year)
            found.append(
                (bought * self.one_off(parameters), (until - year) * self.yearly(parameters))
            )
        return found

    def _purchases(self, parameters: Parameters, years: float) -> int:
        """How often a unit is bought in the first so many years."""
        times = math.ceil(years / parameters.device_life_years)
        return times if self.status == "add" else min(1, times)

    def levels(self, parameters: Parameters) -> list[float]:
        """The assumption's value after 0, 1, 2, ... units."""
        today: float = getattr(parameters, self.moves)
        units = max(0, math.floor((self.limit - today) / self.step + 1e-9))
        return [today, *(round(today + (unit + 1) * self.step, 9) for unit in range(units))]

    def shifted(self, assumed: float, shift: float) -> float:
        """The assumption's value with a plan's shift, which takes it no farther than `limit`."""
        least, most = sorted((assumed, self.limit))
        is_beyond_limit = (assumed - self.limit) * self.step > 0
        return assumed if is_beyond_limit else min(max(round(assumed + shift, 9), least), most)


AED_LEVERS = (
    Lever("aeds", "device_cost", "device_upkeep_cost", "add"),
    Lever("cabinets", "cabinet_cost", "cabinet_upkeep_cost", "cabinet"),
    Lever("moves", "move_cost", "move_upkeep_cost", "move"),
)
RECRUITS = Lever("recruits", "recruit_cost", "recruit_yearly_cost")
FIRST_RESPONDERS = Lever(
    "first_responders",
    "first_responder_cost",
    "first_responder_yearly_cost",
    "",
    "first_responder_share",
    0.1,
    1.0,
)
SOONER_ALERTS = Lever(
    "sooner_alerts",
    "sooner_alert_cost",
    "sooner_alert_yearly_cost",
    "",
    "alert_delay_min",
    -1 / 6,
    0.5,
)
MORE_ALERTS = Lever(
    "more_alerts", "more_alert_cost", "more_alert_yearly_cost", "", "alerted_share", 0.05, 0.8
)
STEP_LEVERS = (FIRST_RESPONDERS, SOONER_ALERTS, MORE_ALERTS)
DRONES = Lever("drones", "drone_cost", "drone_yearly_cost", "drone")
LEVERS = (*AED_LEVERS, RECRUITS, *STEP_LEVERS, DRONES)


def switched_on(parameters: Parameters) -> tuple[Lever, ...]:
    return tuple(lever for lever in LEVERS if getattr(parameters, lever.switch))
