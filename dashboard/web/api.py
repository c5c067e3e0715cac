"""The JSON API, and the route from which maps fetch their large layers."""

from collections.abc import Callable
from typing import Any

from pydantic import Field, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from opsroom.dashboard.planners import planners
from opsroom.dashboard.web.access import ScenarioAccess
from opsroom.dashboard.web.gate import token_of
from opsroom.dashboard.web.map_data import layer_json
from opsroom.dashboard.web.published import heading_json, plans_json, scenario_json
from opsroom.dashboard.web.rights import Forbidden, NotAdmitted
from opsroom.dashboard.web.services import Services
from opsroom.data.log.events import MAX_TEXT, Author, Draft, Kind
from opsroom.data.log.files import FileFault
from opsroom.data.log.scenario_file import FileChange
from opsroom.data.log.store import Conflict, UnknownScenario
from opsroom.data.records.base import Moment, Name, Part
from opsroom.errors import UserError, explain

MAX_BODY_MB = 10
MAX_EVENTS = 1000
MAX_WAIT_S = 60

_STATUS = {NotAdmitted: 401, Forbidden: 403, UnknownScenario: 404, Conflict: 409, FileFault: 503}

Handler = Callable[[ScenarioAccess, Request, bytes], Any]


class PostedEvent(Part):
    text: str = Field(min_length=1, max_length=MAX_TEXT)
    kind: Kind = "journal.entry"
    author: Name | None = None
    role: str = Field("", max_length=200)
    happened_at: Moment | None = None
    refers_to: int | None = None
    seen: int | None = None
    changes: tuple[FileChange, ...] = ()


def routes(services: Services) -> list[Route]:
    def route(path: str, handler: Handler, method: str = "GET") -> Route:
        async def endpoint(request: Request) -> Response:
            body = b""
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_MB * 1e6:
                    return JSONResponse({"error": f"The body is larger than the limit of {MAX_BODY_MB} MB."}, 413)
            return await run_in_threadpool(_answer, services, handler, request, body)

        return Route(path, endpoint, methods=[method])

    return [
        route("/api/v1/scenarios", _scenarios),
        route(
            "/api/v1/scenario", lambda access, request, _: scenario_json(access.scenario(_number(request, "revision")))
        ),
        route("/api/v1/plans", _plans),
        route("/api/v1/events", _events),
        route("/api/v1/events", _post_event, "POST"),
        route("/api/v1/export", lambda access, *_: Response(access.export(), media_type="application/json")),
        route("/api/v1/backup", lambda access, *_: Response(access.backup(), media_type="application/octet-stream")),
        route("/api/layers/{name}", _layer),
    ]


def _answer(services: Services, handler: Handler, request: Request, body: bytes) -> Response:
    try:
        answer = handler(
            ScenarioAccess(services, token_of(request), request.query_params.get("scenario")), request, body
        )
    except ValidationError as error:
        return JSONResponse({"error": explain(error)}, 400)
    except UserError as error:
        return JSONResponse({"error": str(error)}, next((s for k, s in _STATUS.items() if isinstance(error, k)), 400))
    return answer if isinstance(answer, Response) else JSONResponse(answer, headers={"Cache-Control": "no-store"})


def _scenarios(access: ScenarioAccess, request: Request, body: bytes) -> Any:
    profiles = access.services().store.profiles()
    return {"scenarios": [{"scenario": key, "name": p.name, "archived": p.archived} for key, p in profiles.items()]}


def _plans(access: ScenarioAccess, request: Request, body: bytes) -> Any:
    revision, wait_s = _number(request, "revision"), min(_number(request, "wait") or 0, MAX_WAIT_S)
    scenario = access.scenario(revision)
    advice = {
        p: access.advice(scenario, p, wait_s) if p.live and revision is None else access.advice_then(scenario, p)
        for p in planners()
    }
    return plans_json(scenario, advice)


def _events(access: ScenarioAccess, request: Request, body: bytes) -> Any:
    scenario, after = access.scenario(), _number(request, "after") or 0
    events = access.events(after=after, upto=min(after + MAX_EVENTS, scenario.revision))
    return {**heading_json(scenario), "events": [event.model_dump(mode="json", exclude={"key"}) for event in events]}


def _post_event(access: ScenarioAccess, request: Request, body: bytes) -> Any:
    access.grant.require("report")
    # Requiring a header of our own also keeps other web sites from posting here through the user's browser.
    key = request.headers.get("idempotency-key", "")
    if not 0 < len(key) <= 200:
        raise UserError("Idempotency-Key: this header is required, with up to 200 characters")
    if not request.query_params.get("scenario") and not access.grant.link:
        raise UserError("scenario: say which scenario the event belongs to, as ?scenario=ID")
    posted, scenario = PostedEvent.model_validate_json(body), access.scenario()
    put, delete = [], []
    for change in posted.changes:
        if record := change.parsed():
            put.append(record)
        elif record := scenario.find(change.table, change.id):
            delete.append(record)
        elif not scenario.changed_in(change.table, change.id):
            raise UserError(f"{change.table} {change.id!r}: there is no such record to delete")
    access.author = Author(posted.author or (access.author.name if access.grant.link else "API"), posted.role)
    draft = Draft(posted.kind, posted.text, put, delete, posted.happened_at, posted.refers_to)
    link = access.grant.link
    event = access.commit(draft, posted.seen, f"api:{link.id if link else 'owner'}:{key}")
    if (event.kind, event.text) != (posted.kind, posted.text):
        raise Conflict(f"Idempotency-Key: already used for a different event, entry {event.revision}")
    return event.model_dump(mode="json", exclude={"key"})


def _layer(access: ScenarioAccess, request: Request, body: bytes) -> Response:
    content = layer_json(access.scenario(_number(request, "revision")), request.path_params["name"])
    return Response(content, media_type="application/json", headers={"Cache-Control": "private, max-age=86400"})


def _number(request: Request, name: str) -> int | None:
    text = request.query_params.get(name)
    if text is not None and not (text.isascii() and text.isdigit() and len(text) < 10):
        raise UserError(f"{name}: must be a whole number")
    return None if text is None else int(text)
