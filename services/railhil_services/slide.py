"""Slide protection as a service. Its laws are in core/railhil/control/slide."""

from railhil_services.runtime.controller import ControllerService


class SlideService(ControllerService):
    """It works the dump valves, so that no wheel locks."""
