"""What a user typed and the host could not save goes back to them, to send again."""

from collections.abc import Mapping

from starlette.responses import Response

from evoka_host.web.page_request import PageRequest

PREFIX = "held."  # of the fields that carry it through the login form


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
        action=address or page_request.here,
    )
