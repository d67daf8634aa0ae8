"""`cosafe predict`. It imports what it needs, so that other commands start sooner."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cosafe.cli import output
from cosafe.cli.options import AsJson, Plot, PredictorName
from cosafe.errors import InputError, Place
from cosafe.missions.loading import load_scenario

if TYPE_CHECKING:
    from cosafe.learning.history import Forecast, Subject

StoreFile = Annotated[
    Path, typer.Option("--store", metavar="FILE", help="The store of what has been observed.")
]


def predict(
    store: StoreFile,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="TIME", help="ISO 8601 or Unix seconds; may be repeated. Default: now."),
    ] = None,
    mission: Annotated[
        str | None,
        typer.Option(
            "--mission", metavar="MISSION", help="Start from this mission's figures, as `plan` does."
        ),
    ] = None,
    predictor: PredictorName = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Say what a store expects of each edge, door and action at a given time."""
    from cosafe.learning.experience import Experience, predictor_named
    from cosafe.learning.store import Store

    experience = Experience(Store(store), predictor_named(predictor))
    if not experience.store.exists:
        raise InputError("there is no such store. `cosafe learn` makes one.", Place(store))
    zone, moments = experience.store.zone(), [(text, experience.moment(text)) for text in at or [""]]
    models = experience.models(load_scenario(mission).priors() if mission else None)
    if plot:
        from cosafe.report.week import plot_week

        plot_week(plot, models, moments[0][1], zone, (store,))
    answers = []
    for text, moment in moments:
        local = datetime.fromtimestamp(moment, zone)
        forecasts = {subject: model(moment) for subject, model in models.items()}
        answers.append(
            {
                "at": text or local.isoformat(timespec="seconds"),
                "local": local.isoformat(),
                **_as_json(forecasts),
            }
        )
        if not as_json:
            output.show_line(f"{local:%A %Y-%m-%d %H:%M} in {zone.key}", "bold")
            output.show_table([_row(*pair) for pair in forecasts.items()] or [("nothing has been observed",)])
    if as_json:
        output.show_json({"predictions": answers})


def _as_json(forecasts: "Mapping[Subject, Forecast]") -> dict[str, Any]:
    answer: dict[str, Any] = {"guards": {}, "edges": [], "actions": {}}
    for subject, forecast in forecasts.items():
        figures = ({"p": forecast.outcomes.get(subject.success, 0.0)} if subject.success else {}) | asdict(
            forecast
        )
        if subject.kind == "edge":
            answer["edges"].append({"from": subject.name, "to": subject.target, **figures})
        else:
            answer[f"{subject.kind}s"][subject.name] = figures
    return answer


def _row(subject: "Subject", forecast: "Forecast") -> tuple[str, ...]:
    chances = ", ".join(
        f"{name} {p:.3f}" for name, p in forecast.outcomes.items() if subject.success in (name, None)
    )
    return str(subject), chances, "" if forecast.time is None else f"{forecast.time:.1f} s", forecast.method
