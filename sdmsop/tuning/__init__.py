"""The walkers' settings, as frozen records. `AutoParameters.tuning` varies them by name."""

from dataclasses import dataclass

from sdmsop.tuning.large import (
    CoarseTuning,
    CourseTuning,
    GroundTuning,
    LinkTuning,
    PaceTuning,
    PatchTuning,
    ReplanningTuning,
    SteeringTuning,
    TrialTuning,
)
from sdmsop.tuning.population import PopulationTuning
from sdmsop.tuning.routing import ConvergenceTuning, OverloadTuning, RoutingTuning
from sdmsop.tuning.step import StepTuning


@dataclass(frozen=True)
class Tuning:
    step: StepTuning = StepTuning()
    population: PopulationTuning = PopulationTuning()
    # The rest is for large instances.
    patch: PatchTuning = PatchTuning()
    # Where a rule binds, more routes must be in view, and the best clusters must choose first.
    ruled_patch: PatchTuning = PatchTuning(
        force_rate=0.25,
        any_route_rate=0.3,
        route_draws=5,
        fullness=5,
        segments=6,
        string=15,
        candidates=16,
        shuffle_rate=0.1,
        noise=2.0,
    )
    link: LinkTuning = LinkTuning()
    steering: SteeringTuning = SteeringTuning()
    pace: PaceTuning = PaceTuning()
    ground: GroundTuning = GroundTuning()
    coarse: CoarseTuning = CoarseTuning()
    trial: TrialTuning = TrialTuning()
    course: CourseTuning = CourseTuning()
    routing: RoutingTuning = RoutingTuning()
    overload: OverloadTuning = OverloadTuning()
    replanning: ReplanningTuning = ReplanningTuning()
    convergence: ConvergenceTuning = ConvergenceTuning()
