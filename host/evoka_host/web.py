"""The host's pages: a list of results, and one result."""

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Route

from evoka_host.database import Database
from evoka_summary import pages

PAGE_SIZE = 50
# Plotly styles its drawings inline and draws heat maps as data: images.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


def create_app(database: Database) -> Starlette:
    templates = pages.environment("evoka_host")
    assets = pages.assets()

    def page(name: str, status: int = 200, **values: object) -> Response:
        html = templates.get_template(name).render(values)
        return HTMLResponse(html, status, {"Content-Security-Policy": POLICY})

    def result_list(request: Request) -> Response:
        text = request.query_params.get("page", "1")
        number = max(1, int(text)) if text.isdecimal() and len(text) < 9 else 1
        rows = database.newest(PAGE_SIZE + 1, (number - 1) * PAGE_SIZE)
        return page("list.html", rows=rows[:PAGE_SIZE], number=number, more=len(rows) > PAGE_SIZE)

    def result(request: Request) -> Response:
        stored = database.get(request.path_params["unit_id"], request.path_params["id"])
        if stored is None:
            raise HTTPException(404)
        return page("result.html", stored=stored)

    def asset(request: Request) -> Response:
        if path := assets.get(request.path_params["name"]):
            return FileResponse(path)
        raise HTTPException(404)

    return Starlette(
        routes=[
            Route("/", result_list),
            Route("/results/{unit_id}/{id}", result),
            Route("/static/{name}", asset),
        ],
        # There is no login, so another site's page must not reach this one by rebinding a name.
        middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])],
        exception_handlers={404: lambda *_: page("not_found.html", 404)},
    )
