"""The deceleration controller as a service. Its laws are in core/railhil/control/deceleration."""

from railhil_services.runtime.controller import ControllerService


class DecelerationService(ControllerService):
    """It turns the driver's demand into cylinder pressure and regeneration."""
