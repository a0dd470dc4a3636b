"""The emulated unit's panel in a browser. It reaches only an emulator's wires, never real pins."""

import base64
import time
from functools import partial
from importlib import resources
from typing import get_args

import numpy as np
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.demo.operator import PAUSE_S, PRESS_S
from evoka.unit.panel.controls import Key, Light
from evoka.unit.steps.visit import Step
from evoka_drivers.emulators.clock import VirtualClock

MAX_LAG_S = 0.1


class PacedClock(VirtualClock):
    """Runs `speed` times as fast as real time, where the machine keeps up."""

    def __init__(self) -> None:
        super().__init__()
        self.speed = 1.0
        self._due_s = 0.0

    def sleep(self, duration_s: float, /) -> None:
        now_s = time.monotonic()
        self._due_s = max(self._due_s, now_s - MAX_LAG_S) + max(duration_s, 0.0) / self.speed
        time.sleep(max(self._due_s - now_s, 0.0))
        super().sleep(duration_s)

    def hurry_in_exams(self, speed: float, step: Step) -> None:
        self.speed = speed if step is Step.RUN else 1.0


def create_panel_app(emulated: EmulatedUnit, host_url: str) -> Starlette:
    page = (resources.files(__package__) / "panel.html").read_text(encoding="utf-8")
    pins, gpio, beeps = emulated.config.pins, emulated.gpio, emulated.gpio.falling_edges
    free_s = 0.0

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
        nonlocal free_s
        is_down = request.method == "PUT"
        move = partial(emulated.set_key, key, is_down=is_down)
        if key == "stop" and is_down:
            move()
        elif key == "stop":  # a tap on a trackpad is shorter than any press of a real button
            emulated.clock.call_at(emulated.clock.now_s + PRESS_S, move)
        else:  # spaced on the unit's own clock, or it would take quick clicks for a tremor
            emulated.clock.call_at(time_s := max(free_s, emulated.clock.now_s), move)
            free_s = time_s + (PRESS_S if is_down else PAUSE_S)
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
