"""Says why a result cannot be taken as it stands."""

from collections.abc import Iterable, Iterator, Sequence

from railhil.control.estimator.diagnosis import DRAGGING, UNKNOWN, cannot_be_true
from railhil.frames import BrakeApplication, CarForce
from railhil_lab.logs.log import Log
from railhil_lab.report.sections.estimates import cars

_SHORT = 0.85  # of the design force
_MOST_CARS = 0.6  # of a train; so many do not fail alike, each for a cause of its own


def doubts_about(application: BrakeApplication) -> Iterator[tuple[str, str]]:
    """A few words for the verdict, and a sentence for the notes."""
    groups, when = application.cars, f"In the application at {application.start:.1f} s"
    untrue = [
        group
        for group in groups
        if group.diagnosis == UNKNOWN and cannot_be_true(group.brake_force, group.uncertainty, group.design_force)
    ]
    if untrue:
        forces = ", ".join(
            f"car {cars(each)} gives {each.brake_force / 1e3:.1f} kN for a design of {each.design_force / 1e3:.1f} kN"
            for each in untrue[:3]
        )
        causes = "Check the gauges beside it, the pressure and the masses, and whether motors braked or pulled"
        yield "some forces cannot be true of the air brake", f"{when}, {forces}. {causes}."

    def most(chosen: Iterable[CarForce]) -> bool:
        sizes = [group.last - group.first + 1 for group in chosen]
        return sum(sizes) > _MOST_CARS * groups[-1].last and len(sizes) > _MOST_CARS * len(groups)

    if most(group for group in groups if 0 < group.brake_force + group.uncertainty < _SHORT * group.design_force):
        share = sum(group.brake_force for group in groups) / sum(group.design_force for group in groups)
        causes = "Check the pressure's unit and zero, the masses, the shoes' friction, and whether wheels slid"
        finding = (
            f"the pressure does not fit the braking: the whole train gives {100 * share:.0f} % of its design force"
        )
        yield "most cars fall short, perhaps for one cause", f"{when}, {finding}. {causes}."
    elif most(group for group in groups if group.diagnosis == DRAGGING):
        causes = "Check the gradient, the accelerometers' zero and the running resistance"
        yield "most cars drag, perhaps for one cause", f"{when}, most cars seem to drag. {causes}."


def lost_resolution(log: Log, applications: Sequence[BrakeApplication]) -> list[str]:
    """Among three cars or more, one cut-out bogie lies within the margin. That is said if gauges were lost."""
    lost = [*log.left_out, *(column.likely for column in log.ignored)]
    large = {cars(group): None for each in applications for group in each.cars if group.last - group.first > 1}
    if large and any(name.startswith("coupler") for name in lost):
        return [f"without the gauges that could not be used, a fault could hide in car {', '.join(large)}"]
    return []
