"""The re-adhesion controller as a service. Its laws are in core/railhil/control/readhesion."""

from railhil_services.runtime.controller import ControllerService


class ReadhesionService(ControllerService):
    """It turns the driver's notch into as much motor torque as the rail carries."""
