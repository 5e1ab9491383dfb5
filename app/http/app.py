"""The application: routes, behind the access check, behind the log."""

from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import web
from app.handlers.service import Service
from app.http import inference, openapi, problems
from app.http.access import Access
from app.http.methods import HeadAsGet
from app.http.metrics import Metrics
from app.http.observe import Observed
from app.http.plain import PlainRoute
from app.http.routes import datasets, files, health, insights, models, queries, samples

_DESCRIPTION = "Upload a table, fit a density to it, then query it and draw samples from it."


def create_app(service: Service) -> FastAPI:
    app = FastAPIOffline(
        title="cvde",
        version=version("cvde"),
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},  # Its default is on another host.
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
        lifespan=lambda _: service.running(),
    )
    app.state.service = service
    app.state.metrics = Metrics(service)
    # Routes are tried in order, so the busiest come first. Densities take a plain route: their
    # entry in the router only documents them.
    app.router.routes.append(PlainRoute(queries.DENSITY, queries.density, methods=["POST"]))
    for routes in (queries, health, samples, insights, datasets, files, models, inference):
        app.include_router(routes.router)
    web.mount(app)
    problems.install(app)
    openapi.install(app)
    app.add_middleware(HeadAsGet)
    app.add_middleware(Access, settings=service.settings)
    app.add_middleware(Observed, metrics=app.state.metrics)
    return app
