"""Runs that could never come to their end, because a time or a position is absurd.

A time limit that is merely too short is a failed run. The limits here lie beyond any railway.
"""

from railhil.model.document import Key
from railhil.model.route import HORIZON
from railhil.model.scenario import Scenario

_LONGEST_LINE = 2e7  # m: half way round the Earth
_LONGEST_WAIT = 1e8  # s: three years


def out_of_reach(scenario: Scenario) -> tuple[Key, str] | None:
    """The key to blame, and the cause."""
    if scenario.until != "stopped" or scenario.driver != "fastest":
        return None
    limit = f"the time limit of {scenario.longest_time:g} s"
    stops, start = scenario.route().stops, scenario.start_position
    reach = min(max(scenario.train.max_speed * scenario.longest_time, _LONGEST_LINE), HORIZON)
    if stops[-1] - start > reach:
        start_is_odd = scenario.start.position is not None and abs(start) > abs(stops[-1])
        key = ("start", "position") if start_is_odd else ("track", "stops", len(scenario.track.stops) - 1)
        return key, f"no run gets from {start:g} m to the last stop at {stops[-1]:g} m within {limit}; check the units"
    if len(stops) > 1 and scenario.dwell > max(scenario.longest_time, _LONGEST_WAIT):
        return ("dwell",), f"the train would not leave its first station within {limit}"
    return None
