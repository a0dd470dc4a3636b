"""What a user typed and the host could not save goes back to them, to send again."""

from collections.abc import Mapping

from starlette.responses import Response

from evoka_host.web.page_request import PageRequest
from evoka_summary.language import marked

PREFIX = "held."  # of the fields that carry it through the login form
# In the words of the forms themselves. A field with no label is the program's own.
LABELS = {
    "code": marked("Subject"),
    "day": marked("Date"),
    "days": marked("Days between exams"),
    "group": marked("Group"),
    "label": marked("Treatment"),
    "reason": marked("Reason to exclude"),
    "scale": marked("Rating scale"),
    "score": marked("Score"),
    "side": marked("Side"),
    "subject": marked("Subject"),
    "time": marked("Time"),
    "unit": marked("Unit"),
    "why": marked("Why it was wrong"),
}
BUTTONS = {
    "acknowledge": marked("Acknowledge"),
    "baseline": marked("Start a new baseline"),
    "correct": marked("Correct"),
    "dismiss": marked("Dismiss"),
    "erase": marked("Erase for good"),
    "exclude": marked("Exclude"),
    "include": marked("Include again"),
    "join_group": marked("Add to group"),
    "leave_group": marked("Remove"),
    "note": marked("Add note"),
    "prescribe": marked("Prescribe"),
    "rate": marked("Rate"),
    "register": marked("Register"),
    "remove_baseline": marked("Remove"),
    "remove_rating": marked("Remove"),
    "remove_treatment": marked("Remove"),
    "retire": marked("Retire"),
    "use_again": marked("Use again"),
}


def typed(page_request: PageRequest) -> dict[str, str]:
    """Only forms with an action hold anything worth keeping, and none of them a password."""
    form = page_request.form
    return {name: text for name, text in form.items() if name != "csrf" and "action" in form}


def carried(page_request: PageRequest) -> dict[str, str]:
    fields = page_request.form.items()
    held = {name.removeprefix(PREFIX): text for name, text in fields if name.startswith(PREFIX)}
    return held if "action" in held else {}


def offer(
    page_request: PageRequest,
    status: int,
    title: str,
    text: str,
    held: Mapping[str, str],
    address: str | None = None,
) -> Response:
    return page_request.page(
        "message.html",
        status,
        title=title,
        text=text,
        held=held,
        labels=LABELS,
        button=BUTTONS.get(held.get("action", ""), marked("Save")),
        action=address or page_request.here,
    )
