from pydantic import Field, SkipValidation

from service.api.routing import App, Operator, Participant, Whose, new_router, placed
from service.api.writes import Write
from service.base import pacific
from service.base.paging import Page, whole
from service.base.records import Record, example
from service.programs.event_views import Called
from service.programs.obmc import levels, plans, ramping, standing
from service.programs.obmc.levels import LevelChange
from service.programs.obmc.plans import Termination
from service.programs.obmc.records import NewPlan, Ramp
from service.programs.obmc.standing import PlanStanding
from service.store.change import Outcome

router = new_router("obmc", "/obmc")


class Ramps(Record):
    model_config = example(
        ramps=[
            {"circuit": "C-412", "direction": "up", "date": "2011-03-01"},
            {"circuit": "C-412", "direction": "down", "date": "2011-09-01"},
        ]
    )
    ramps: list[SkipValidation[Ramp]] = Field(max_length=100)


@router.get("/plans")
def list_plans(caller: Participant, runtime: App, participant: Whose = None) -> Page[PlanStanding]:
    """Each plan with its failures, tests, ramp periods and any waiting period."""
    today = pacific.day_of(runtime.store.clock())
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        return whole(standing.standings(snapshot, runtime.tariffs, today, whose))


@router.post("/plans")
def record_plan(_: Operator, runtime: App, write: Write, body: NewPlan) -> Outcome:
    """Start, renew or correct a plan. Only a start or a renewal may change the election."""
    return write.outcome(lambda change: plans.record_plan(change, runtime.tariffs, body.plan))


@router.post("/terminations")
def terminate_plan(_: Operator, runtime: App, write: Write, body: Termination) -> Outcome:
    """End a plan. `failures` confirms a plan's mark, and bars its customer."""
    return write.outcome(lambda change: plans.terminate(change, runtime.tariffs, body))


@router.post("/levels")
def change_level(_: Operator, runtime: App, write: Write, body: LevelChange) -> Called:
    """Raise or lower an event's level. The event that this returns continues the outage."""
    return write.reply(
        lambda change: Called.of(change, levels.change_level(change, runtime.tariffs, body))
    )


@router.post("/ramps")
def declare_ramps(_: Operator, runtime: App, write: Write, body: Ramps) -> Outcome:
    """Declare ramp periods. A ramp-up comes with its ramp-down."""
    return write.outcome(
        lambda change: ramping.record_ramps(
            change, runtime.tariffs, placed(change, Ramp, body.ramps, "ramps")
        )
    )
