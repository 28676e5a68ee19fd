"""All that the records show of a firm: what every estimate starts from."""

from dataclasses import dataclass

from petersim.estimates.careers import Careers, Ratings, Seated
from petersim.estimates.days import Period
from petersim.estimates.tally import Tally

FEWEST_PEOPLE = 5  # that any figure may describe


@dataclass(frozen=True)
class Firm:
    names: list[str]  # of the levels, lowest first
    tally: Tally
    seated: Seated  # at the end of the period
    period: Period | None = None
    careers: Careers | None = None
    ratings: Ratings | None = None
    payments_a_year: int = 1
