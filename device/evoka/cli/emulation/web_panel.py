"""The emulated unit's panel in a browser. It reaches only an emulator's wires, never real pins."""

import base64
import time
from importlib import resources
from typing import get_args

import numpy as np
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from evoka.cli.emulation.unit import EmulatedUnit
from evoka.unit.panel.controls import Key, Light
from evoka.unit.steps.visit import Step
from evoka_drivers.emulators.clock import VirtualClock


class PacedClock(VirtualClock):
    """Runs `speed` times as fast as real time, where the machine keeps up."""

    def __init__(self) -> None:
        super().__init__()
        self.speed = 1.0

    def sleep(self, duration_s: float, /) -> None:
        time.sleep(max(duration_s, 0.0) / self.speed)
        super().sleep(duration_s)

    def hurry_in_exams(self, speed: float, step: Step) -> None:
        self.speed = speed if step is Step.RUN else 1.0


def create_panel_app(emulated: EmulatedUnit, host_url: str) -> Starlette:
    page = (resources.files(__package__) / "panel.html").read_text(encoding="utf-8")
    pins, gpio, beeps = emulated.config.pins, emulated.gpio, emulated.gpio.falling_edges

    async def show_page(_: Request) -> Response:
        return HTMLResponse(page.replace("HOST_URL", host_url))

    async def show_state(_: Request) -> Response:
        screen = emulated.unit.machine.visit.panel.screen
        return JSONResponse(
            {
                "pixels": base64.b64encode(np.packbits(emulated.display.pixels).data).decode(),
                "text": " ".join([screen.title, *screen.rows, screen.hint]) if screen else "",
                "lights": [n for n in get_args(Light) if gpio.level(getattr(pins, f"{n}_light"))],
                "beeps": beeps(pins.buzzer),
            }
        )

    # PUT and DELETE, which no other site's page can send here without a leave that is never given.
    async def move_key(request: Request) -> Response:
        if (key := request.path_params["key"]) not in get_args(Key):
            return Response(status_code=404)
        emulated.set_key(key, is_down=request.method == "PUT")
        return Response(status_code=204)

    async def move_electrode(request: Request) -> Response:
        emulated.chips[0].set_lead_off(1, request.method == "DELETE")
        return Response(status_code=204)

    routes = [
        Route("/", show_page),
        Route("/state", show_state),
        Route("/keys/{key}", move_key, methods=["PUT", "DELETE"]),
        Route("/electrode", move_electrode, methods=["PUT", "DELETE"]),
    ]
    hosts = Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
    return Starlette(routes=routes, middleware=[hosts])
