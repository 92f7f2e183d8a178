"""No feedback, like a plain brake control unit."""

from railhil.control.deceleration.law import BrakeLaw, Situation


class OpenLoop(BrakeLaw):
    """u = a, with shoe friction taken as constant."""

    def effort(self, now: Situation) -> float:
        return now.demand
