import codecs
import re

import jax
import numpy as np
import pytest
import tomlkit

import jaxseis as js
from jaxseis.study import example_text, load, model, parse, schema
from jaxseis.study.sensitivities import KINDS


def edited(old, new):
    assert old in example_text()
    return example_text().replace(old, new, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "slip_rate = 6.0",
            "sliprate = 6.0",
            "sources.0.sliprate is not a known key. Did you mean 'slip_rate'?",
        ),
        ("[oscillator]", "[oscilator]", "oscilator is not a known key. Did you mean 'oscillator'?"),
        ("yield_sa", "yeild_sa", "oscillator.yeild_sa is not a known key. Did you mean 'yield_sa'?"),
        ('model = "CB14"', 'modle = "CB14"', "ground_motion.modle is not a known key. Did you mean 'model'?"),
        ("seed = 0", "zzz = 0", "collapse.zzz is not a known key. The keys here are: rung,"),
        ("vs30 = 430.0", "", "site.vs30 is missing"),
        (
            "vs30 = 430.0",
            'vs30 = "430 m/s"',
            "site.vs30 must be a number, without quotes or a unit, got '430 m/s'",
        ),
        ("vs30 = 430.0", "vs30 = nan", "site.vs30 must be a finite number"),
        ("vs30 = 430.0", "vs30 = true", "site.vs30 must be a number"),
        ("vs30 = 430.0", "vs30 = 430,5", "line 12, column 11), in 'vs30 = 430,5"),
        ("vs30 = 430.0", "vs30 = -430.0", "site.vs30 must be a finite number at least 10 m/s, got -430"),
        (
            "dip = 40.0",
            "dip = 140.0",
            "sources.1.dip must be a finite number above 0 and at most 90 degrees, got 140",
        ),
        ("dip = 75.0", 'dip = [75.0, "x"]', "sources.2.dip.1 must be a number"),
        ("[0.92, 1.45]", "[0.92]", "sources.0.trace.1 must be a list of at least 2"),
        (
            "max_magnitude = 7.1",
            "max_magnitude = 4.1",
            "sources.1.magnitudes.max_magnitude must exceed min_magnitude (5)",
        ),
        (
            "slip_rate = 6.0",
            "",
            "sources.0.rate is missing. Give the earthquakes a year, or for a fault its slip_rate",
        ),
        (
            'kind = "area"',
            'kind = "aera"',
            "sources.2.kind must be one of 'fault', 'area', 'point', 'event', 'nrml', 'ruptures', got "
            "'aera'. Did",
        ),
        ('kind = "area"', "", "sources.2.kind is missing"),
        ('"Background"', '"Coastal fault"', "sources.2.name repeats 'Coastal fault'"),
        ('"CB14"', '"cb14"', "Did you mean 'CB14'?"),
        ('"peak-oriented"', '"bilinear"', "oscillator.ductility is not a known key"),
        ("period = 1.0\n", "period = 20\n", "oscillator.period must lie within CB14's range of 0.01 to 10 s"),
        (
            "damping = 0.05",
            "damping = 5",
            "oscillator.damping must be a finite number at least 0 and below 1, got 5. It is a",
        ),
        ("period = 1.0  ", "period = 0.04  ", "building: the modes' periods must lie within CB14's range"),
        ('"quadrature"', '"quad"', "building.method must be one of"),
        ("rung = 0.05", "rung = 5", "collapse.rung must be"),
        ("[475, 2475]", "[2]", "hazard.return_periods must be longer than 9."),
        ("# truncation = 3.0", "truncation = -3.0", "hazard.truncation must be"),
        ("# truncation = 3.0", "levels = [0.2, 0.1]", "hazard.levels must rise"),
        ("# truncation = 3.0", 'measures = ["Sd(1)"]', 'hazard.measures.0 must be like "PGA"'),
        ("[1.5, 2.0, 3.0]", "[1.0]", "collapse.ratio_periods must differ from 1"),
        (
            "\n[ground_motion]",
            "\n[[ground_motion]]\nweight = 0.5\n[[ground_motion]]",
            "ground_motion.1.weight is missing",
        ),
        (
            "[records]",
            '[[source_models]]\nname = "a"\nweight = 1\nsources = ["Backgrund"]\n[records]',
            "Did you mean 'Background'",
        ),
        ("format_version = 1", "format_version = 2", "format_version is 2, and this jaxseis reads up to 1"),
    ],
)
def test_a_mistake_gets_one_message_with_its_key(old, new, message):
    with pytest.raises(js.InputError, match=r"^study\.toml.*" + re.escape(message)) as caught:
        parse(edited(old, new), "study.toml")
    assert "\n" not in str(caught.value)


def test_any_value_of_the_wrong_kind_is_refused_by_its_key():
    tables = tomlkit.parse(example_text()).unwrap()
    leaves, structure = jax.tree.flatten_with_path(tables)
    for index, (path, _) in enumerate(leaves):
        values = [{"x": 1} if i == index else value for i, (_, value) in enumerate(leaves)]
        with pytest.raises(
            js.InputError, match=re.escape(jax.tree_util.keystr(path, simple=True, separator="."))
        ):
            parse(tomlkit.dumps(structure.unflatten(values)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings_give_the_same_study(tmp_path, encoding, newline):
    text = edited("Coastal fault", "Düzce fault")
    (tmp_path / "study.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert load(tmp_path / "study.toml") == parse(text)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("\n\n# 30°".encode("cp1252"), "line 3: this is not UTF-8"),
        ("a = 1".encode("utf-16-le"), "NUL bytes"),
        (codecs.BOM_UTF8, "sources is missing"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b" " * 10_000_001, "limit of 10 MB"),
    ],
    ids=["code page", "unmarked UTF-16", "empty", "deep", "large"],
)
def test_an_unreadable_file_says_why(tmp_path, data, message):
    (tmp_path / "study.toml").write_bytes(data)
    with pytest.raises(js.InputError, match=message):
        load(tmp_path / "study.toml")


def test_a_building_may_be_given_by_its_stories_or_by_its_modes():
    def modes(**building):
        tables = parse(example_text()).inputs | {"building": building | {"story_heights": 3.0}}
        return model.modes(parse(tomlkit.dumps(tables)).inputs)

    golden = (1 + 5**0.5) / 2
    shear = modes(model="shear", masses=[1.0, 1.0], stiffnesses=400.0)
    listed = {"model": "modal", "periods": [np.pi / 10 * golden, np.pi / 10 / golden]}
    listed["shapes"] = [[1, golden], [-golden, 1]]
    np.testing.assert_allclose(modes(**listed).story_drift, shear.story_drift)
    np.testing.assert_allclose(modes(**listed, modes=1).story_drift, shear.story_drift[:, :1])
    with pytest.raises(js.InputError, match=r"building\.modes must be at most the 2"):
        modes(**listed, modes=3)
    with pytest.raises(js.InputError, match=r"building\.masses must be .* 2 stories"):
        modes(**listed, masses=[1.0, 1.0, 1.0])


def test_the_recorded_inputs_are_a_study_that_reads_back():
    study = parse(example_text())
    assert parse(tomlkit.dumps(study.inputs)) == study


def test_every_physical_number_in_the_schema_gets_a_sensitivity():
    sections = [schema.Site, schema.Fault, schema.Area, schema.Point, schema.Event, schema.Deteriorating]
    sections += [
        schema.SingleMagnitude,
        schema.BValueMagnitudes,
        schema.NormalMagnitudes,
        schema.TabulatedMagnitudes,
    ]
    numbers = {
        name
        for section in sections
        for name, field in section.model_fields.items()
        if "float" in str(field.annotation)
    }
    of_files = {"rate_factor", "motion_sigma", "intensity_factor"}
    assert numbers - {"depth_weights", "plane_weights"} == set(KINDS) - of_files
