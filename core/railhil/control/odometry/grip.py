"""Whether the best wheel still grips the rail, and so tells the train's speed."""

# All assumed.
_GATE = 0.15  # m/s that a gripping wheel may depart from the prediction
_PROTECTED_GATE = 0.7  # m/s
_STEADY_BAND = 0.1  # m/s
_STEADY_TIME = 0.6  # s
_LARGEST_DOUBT = 2.5  # m/s
_FREE_DRIFT = 2.0  # m/s2: a wheel without torque is believed even against a prediction that is far out


class Grip:
    """A wheel that has lost its grip keeps gaining or losing on the train. One that has it back keeps pace."""

    def __init__(self, period: float) -> None:
        self._period = period
        self.lost_time = 0.0
        self.slope = 0.0  # of the slip, when grip was last found again
        self._anchor = self._steady_time = 0.0

    def holds(self, slip: float, drift: float, turning: bool, relieved: bool, protected: bool) -> bool:
        """`slip` is the wheel's departure from the prediction, positive the way that its torque pushes it.

        `drift` bounds the error of the predicted acceleration. `relieved` says that the wheel carries no torque.
        Slide protection can hold a wheel at a steady slip, so keeping pace proves nothing while it is `protected`.
        """
        self.slope = 0.0
        if not slip > (_PROTECTED_GATE if protected else _GATE) and (turning or not self.lost_time):
            self.lost_time = self._steady_time = 0.0
            return True
        self.lost_time += self._period
        self._steady_time += self._period
        band = _STEADY_BAND + 0.5 * (_FREE_DRIFT if relieved else drift) * self._steady_time
        if abs(slip - self._anchor) > band or not turning:
            self._anchor, self._steady_time = slip, 0.0
        plausible = relieved or (not protected and slip < min(_GATE + drift * self.lost_time, _LARGEST_DOUBT))
        if self._steady_time > _STEADY_TIME and plausible:
            self.slope = (slip - self._anchor) / self._steady_time
            self.lost_time = self._steady_time = 0.0
        return not self.lost_time
