"""`jaxseis calibrate`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from jaxseis import collapse, gmm, io
from jaxseis._checks import choice
from jaxseis.cli.console import AsJson, Folder, progress, show
from jaxseis.cli.options import typed_notes
from jaxseis.collapse.structure_sets import STANDARD_DUCTILITIES, STANDARD_PERIODS
from jaxseis.errors import InputError
from jaxseis.io.text import check_writable
from jaxseis.records import Flatfile, RecordSet
from jaxseis.records.terms import layout
from jaxseis.study.calibration import Settings, oscillator_table, run_calibration
from jaxseis.study.calibration_output import calibration_summary, write_calibration
from jaxseis.study.model import GROUND_MOTION_MODELS

_KNOTS = "The extended weights are free at this many {}. Default: 2, or 1 with --capacities."


def calibrate(
    context: typer.Context,
    path: Annotated[
        Path | None,
        typer.Argument(
            metavar="[RECORDS.csv]", help="Record files and their metadata. Default: the FEMA P695 sets."
        ),
    ] = None,
    capacities: Annotated[
        Path | None, Option(metavar="FILE", help="Your own capacities, in place of the oscillators'.")
    ] = None,
    flatfile: Annotated[
        Path | None, Option(metavar="FILE", help="Spectra in place of RECORDS.csv, for --capacities.")
    ] = None,
    term: Annotated[
        list[str] | None,
        Option(help='Of the extended indicator, such as "ratio(2T)" or "epsilon(PGV)". Repeat it for each.'),
    ] = None,
    model: Annotated[str, Option(help="The ground-motion model of the epsilons.")] = "CB08",
    component: Annotated[str, Option(help="Of that model: arbitrary or average.")] = "arbitrary",
    mask_unusable: Annotated[
        bool, Option("--mask-unusable", help="Leave a record out where a term reads past its usable period.")
    ] = False,
    period: Annotated[
        list[float] | None, Option(help="Of the oscillators, in s. Repeat it for each.")
    ] = None,
    ductility: Annotated[list[float] | None, Option(help="Of the oscillators. Repeat it for each.")] = None,
    softening: Annotated[
        float | None, Option(help="The oscillators' falling slope, over the elastic one. Default: 0.25.")
    ] = None,
    period_knots: Annotated[int | None, Option(min=1, help=_KNOTS.format("periods"))] = None,
    ductility_knots: Annotated[int | None, Option(min=1, help=_KNOTS.format("ductilities"))] = None,
    replicates: Annotated[int, Option(min=20, max=20_000, help="Of the bootstrap by earthquake.")] = 500,
    seed: Annotated[int, Option(min=0, max=2**31 - 1, help="Of the bootstrap.")] = 0,
    dt: Annotated[float | None, Option(help="Time step in s, of record files that give none.")] = None,
    units: Annotated[str | None, Option(help="Of record files that give none, such as cm/s2.")] = None,
    out: Folder = Path("calibration"),
    as_json: AsJson = False,
) -> None:
    """Fit the weights of eta, and of a better indicator, to collapse capacities. Run it again to resume."""
    if flatfile and (path or not capacities):
        raise InputError(
            "--flatfile takes the place of RECORDS.csv, and has no waveforms, so needs --capacities."
        )
    if capacities and (period or ductility or softening is not None):
        raise InputError(
            "--period, --ductility and --softening describe oscillators, which --capacities replaces."
        )
    knots = 1 if capacities else 2
    settings = Settings(
        gmm=_model(model, component),
        terms=layout(term or collapse.EXTENDED_TERMS).terms,
        period_knots=period_knots or knots,
        ductility_knots=ductility_knots or knots,
        mask_unusable=mask_unusable,
        replicates=replicates,
        seed=seed,
    )
    check_writable(out)
    with progress() as announce, typed_notes(context) as notes:
        announce(f"Reading {flatfile or path or 'the FEMA P695 sets'}")
        records: RecordSet | Flatfile
        if flatfile:
            records = io.read_flatfile(flatfile, units=units)
        else:
            records = io.read_record_table(path, dt=dt, units=units) if path else io.load_p695("all")
        if capacities:
            table = io.read_capacity_table(capacities, records.names)
        else:
            assert isinstance(records, RecordSet)
            oscillators = collapse.standard_oscillators(
                sorted(set(period or STANDARD_PERIODS)),
                sorted(set(ductility or STANDARD_DUCTILITIES)),
                **({} if softening is None else {"softening": softening}),
            )
            table = oscillator_table(oscillators, records, settings, out / "progress.json", announce)
        study = run_calibration(records, table, settings, announce)
    content = write_calibration(study, out, notes)
    text = f"{calibration_summary(content)}\n\nWeights: {out / 'eta.json'} and {out / 'extended.json'}"
    show(content, as_json, text, notes)


def _model(name: str, component: str) -> gmm.AbstractGroundMotionModel:
    """One of the models that predict PGV, which η needs."""
    suitable = {key: kind for key, kind in GROUND_MOTION_MODELS.items() if kind().has_pgv}
    return suitable[choice("--model, which has to predict PGV,", name, suitable)](component=component)
