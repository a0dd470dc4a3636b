"""What a clinician does about a subject."""

from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from evoka_host import accounts, erasure, notices, planning, prescribing, subjects
from evoka_host.errors import HostError
from evoka_host.notices import Case
from evoka_host.web.page_request import PageRequest, go_to, to_day, to_days
from evoka_summary.language import _
from evoka_summary.prescription import Task

TASK_PREFIX = "task."


def case_of(page_request: PageRequest, code: str) -> Case:
    if not (found := subjects.standings(page_request.database, code)):
        raise HTTPException(404)
    page_request.subjects.add(code)
    return notices.cases(page_request.database, found)[0]


def acknowledge(page_request: PageRequest, case: Case) -> None:
    tokens = page_request.typed("notices").splitlines()
    kinds = notices.acknowledge(page_request.database, case, page_request.author, tokens)
    page_request.target = ", ".join(kinds)


def change(page_request: PageRequest) -> Response:
    case, typed = case_of(page_request, page_request.asked("code")), page_request.typed
    whose = (page_request.database, case.standing.code)
    match typed("action"):
        case "acknowledge":
            acknowledge(page_request, case)
        case "interval":
            planning.set_interval(*whose, to_days(typed("days")))
        case "treatment":
            treatment = planning.Treatment(
                to_day(typed("day")), typed("label"), page_request.author
            )
            planning.add_treatment(*whose, treatment)
        case "remove_treatment":
            planning.remove_treatment(*whose, to_day(typed("day")), typed("label"))
        case "baseline":
            planning.start_baseline(*whose, to_day(typed("day")), page_request.author)
        case "remove_baseline":
            planning.remove_baseline(*whose, to_day(typed("day")))
        case "prescribe":
            _prescribe(page_request, case.standing.code)
        case _:
            return _administer(page_request, case.standing.code)
    return go_to(page_request.here)


def _prescribe(page_request: PageRequest, code: str) -> None:
    homes = {each.unit_id: each for each in prescribing.homes_of(page_request.database, code)}
    if not (home := homes.get(page_request.typed("unit"))):
        raise HostError(_("that unit no longer has this subject; reload the page"))
    ticked = (name.split(".") for name in page_request.form if name.startswith(TASK_PREFIX))
    try:
        tasks = [Task.model_validate({"exam": each[1], "side": each[-1]}) for each in ticked]
    except ValidationError:
        raise HostError(_("the form names no exam and side; reload the page")) from None
    days = to_days(page_request.typed("days")) or 0
    messages = prescribing.prescribe(page_request.database, home, tasks, days, page_request.author)
    if ingest := page_request.site.monitor.ingest:
        ingest.subscriber.send(messages)
    named = ", ".join(f"{task.exam} {task.side}" for task in tasks)
    page_request.target = f"{home.unit_id}, {named}, every {days} d"


def _administer(page_request: PageRequest, code: str) -> Response:
    if (action := page_request.typed("action")) not in ("join_group", "leave_group", "erase"):
        raise HostError(_("the form asks for nothing; reload the page"))
    page_request.need_an_administrator()
    if action != "erase":
        group, is_in = page_request.typed("group").strip(), action == "join_group"
        accounts.set_membership(page_request.database, group, [code], is_in=is_in)
        return go_to(page_request.here)
    if page_request.typed("code").strip() != code.strip():
        raise HostError(_("nothing was erased; type the subject's code to confirm"))
    erased = erasure.erase(page_request.database, code)
    page_request.subjects.clear()
    text = " ".join([_("Results erased: {count}.", count=erased.count), *erased.advice])
    return page_request.message(200, _("The subject is erased"), text)
