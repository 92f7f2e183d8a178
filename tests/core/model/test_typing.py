"""Files as people type them: each loads as the clean one does, or the message names the slip."""

import json
from pathlib import Path

import pytest

from railhil.errors import InputError
from railhil.model.loading import builtins, load_scenario, parse_scenario
from railhil_lab.checking import checked, examined
from railhil_lab.programme.expanding import expand

CASES = Path(__file__).parents[4] / "shared/cases/typed"
STOP = "format: 1\ntrain: emu-2car\n"
TRAIN = "format: 1\nformation: [c]\nvehicles:\n  c: {mass: 40 t, %s}\n"
MAP = builtins("map")["modbus-6car"].read_text()
PROGRAMME = "format: 1\nscenario: {train: emu-2car}\nexpect: {stop_time: {max: 60 s}}\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "typed.yaml").write_bytes(text.encode(encoding))
        return examined(str(tmp_path / "typed.yaml"), [])

    return read


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        *((f"gradient: {dash}25 permille", "gradient: -25 permille") for dash in "\u2013\u2014\u2011\u30fc\uff0d"),
        ("gradient: \u2013 25 o/oo", "gradient: -25 permille"),
        ("sections: [{gradient: \u20132,5 %}]", "sections: [{gradient: -2.5 %}]"),
        *((f"radius: {n} m", "radius: 1200.5 m") for n in ("1 200.5", "1'200.5", "1,200.5", "1.200,5", "1\u202f200,5")),
        ("sections: [{radius: 1.200,5 m}]", "sections: [{radius: 1200.5 m}]"),
        ("stops: [0 m, 1.200.000 m]", "stops: [0 m, 1200 km]"),
        ("stops: [0,500 m]", "stops: [0 m, 500 m]"),
        ("stops:\nname:\ndescription:", "stops: []"),
        (STOP + "faults:\nexpect:\ncontrol:\n  slide:", STOP),
        (TRAIN % 'axles: "4"', TRAIN % "axles: 4"),
        (TRAIN % "axles: \uff16, axles_per_bogie: '3'", TRAIN % "axles: 6, axles_per_bogie: 3"),
        (TRAIN % "axle_spacing: 2.500 m", TRAIN % "axle_spacing: 2.5 m"),
        (TRAIN % "brake: {lag: 500000 \u00b5s}", TRAIN % "brake: {lag: 500000 us}"),
        (MAP.replace("1-24", "1\u201324").replace("address: 0,", "address: '0',"), MAP),
    ],
    ids=lambda text: text[-30:],
)
def test_it_reads_like_the_clean_one(read, typed, clean):
    assert typed != clean
    assert read(typed) == read(clean)
    assert read(typed).warnings == ()


@pytest.mark.parametrize("typed", ["1.5 N/kN", "1.5 permille", "1,5 kg/t", "1.5 kgf/tf"])
def test_resistance_may_be_a_share_of_the_weight(read, typed):
    resistance = read(TRAIN % f"resistance: {{constant: {typed}, linear: 0.01 N/kN/(km/h)}}").model.cars[0].resistance
    assert (resistance.constant, resistance.linear) == pytest.approx((0.01471, 3.530e-4), rel=1e-3)


@pytest.mark.parametrize(
    "text", ["0012", "1.10", "1e3", "+5", "1" * 25, "Test 3: wet", "Wet:", "[draft] wet", '"Wet" test', "@home", "- x"]
)
def test_text_stays_as_typed(read, text):
    for rest in (STOP, TRAIN % "", "gradient: 0\n", PROGRAMME + "cases: {a: }\n"):
        model = read(f"{rest}name: {text}  # a remark\ndescription: {text}\n").model
        assert (model.name, model.description) == (text, text)
    scenario = load_scenario("service-stop", [f"name={text}", f"train.description={text}"])
    assert (scenario.name, scenario.train.description) == (text, text)
    assert parse_scenario(scenario.to_json()) == scenario


def test_a_name_made_of_digits_can_be_referred_to(read, tmp_path):
    for defined, used in (("012", "012"), ("1.10", "1.10"), ("12", "012")):
        train = read(f"format: 1\nvehicles: {{{defined}: {{mass: 40 t}}}}\nformation: [{used}]").model
        assert train.formation[0].vehicle == defined
    read(PROGRAMME + "cases:\n  01: {set: {train.name: 007}}\n  02: {expect: {stop_time: {max: 1.10, times: 01}}}")
    first, second = expand(tmp_path / "typed.yaml").runs
    assert (first.scenario.train.name, second.comparisons[0].times) == ("007", "01")


def test_json_escapes_a_rare_character_as_two(read):
    name = "\U00020bb7\u7530 \\ud842\\udfb7"
    assert read(json.dumps({"name": name, "gradient": 0})).model.name == name
    assert load_scenario("service-stop", [f"name={json.dumps(name)}"]).name == name


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (STOP + "driver: [{at: 1 s\uff0cbrake: 1 m/s2}]", "line 3: .*full-width comma"),
        (STOP + "driver:\n- {at: 1 s\u3001\n  brake: 1 m/s2}", "line 4: .*full-width comma"),
        ("stops: [0 m\uff0c500 m]", "full-width comma"),
        (STOP + "start: {speed\uff1a60 km/h}", "full-width colon"),
        (STOP + "start: \uff5bspeed: 60 km/h\uff5d", "full-width bracket"),
        (STOP + "start: {speed: \u201c60 km/h\u201d}", "typographic quotation mark"),
        (STOP + "driver:\n  \u2013 {at: 1 s, brake: 1 m/s2}", "line 4: .*plain hyphen"),
        (STOP + "driver: [{at: 1 s; brake: 1 m/s2}]", "not by ';'"),
        (STOP + "seed:3\nrail: wet", "line 3: .*'seed:' needs a space"),
        (STOP + "start: {speed:60 km/h}", "'speed:' needs a space"),
        (STOP + "rail: wet seed: 3", "line 3: .*a colon and a space begin a new key"),
        ('// by hand\n{"gradient": 0}', "line 1: .*a comment begins with #"),
        (STOP + "seed: 3\n  name: x", "line 4: .*check the indentation"),
        (STOP + "description: Test 3: wet\n  rail", "line 3: .*a colon and a space"),
        ("gradient: - 25 permille", "minus sign without a space"),
        ("stops: [0 m, 2,500 m]", "the comma in '2,500 m' separates two items"),
        ("stops: [0 m,1,5 km]", "the comma in '1,5 km'"),
        ("stops: [0 m, 900 m, 2.500 m]", "must lie beyond.*write 2500 m"),
        ("radius: 1.200 m", "write 1200 m"),
        ("radius: 1,200 m", "ambiguous: write 1200, or 1,2000"),
        (TRAIN.replace("40 t", "40.000 kg") % "", "write 40000 kg"),
        (TRAIN % "resistance: {constant: 1.5}", "needs a unit"),
        (STOP + "rail:", "rail: is empty"),
        (STOP + "seed:", "seed: is empty"),
        (STOP + "start:\n  speed:", "start.speed: is empty"),
        (STOP + "name: true", "put it in quotes"),
    ],
    ids=lambda text: text[-30:],
)
def test_the_message_names_the_slip(read, typed, cause):
    with pytest.raises(InputError, match=cause):
        read(typed)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("\u0141\u00f3d\u017a", "cp1250"),
        ("Plze\u0148", "cp1250"),
        ("Ma\u0142y", "cp1250"),
        ("\u96e8 test", "cp932"),
        ("\uff8c\uff9e\uff9a\uff70\uff77", "cp932"),
        ("\u042e\u0433", "cp1251"),
        ("\u041f\u043e\u0435\u0437\u0434", "cp1251"),
        ("\u5236\u52a8\u8bd5\u9a8c", "gbk"),
        ("\uc81c\ub3d9", "cp949"),
    ],
)
def test_a_code_page_is_never_guessed_wrong_in_silence(read, name, encoding):
    try:
        (told,) = read(f"{STOP}name: {name}\n", encoding).warnings
    except InputError as error:
        told = str(error)
    assert all(part in told for part in ("line 3", name, f"({encoding})", "# encoding:"))
    for saved_as in (encoding, "utf-8"):
        model, warnings = read(f"# encoding: {encoding}\n{STOP}name: {name}\n", saved_as)
        assert (model.name, warnings) == (name, ())
    assert read(f"{STOP}seed: 1  # {name}\n# it's {name}\n", encoding) == read(STOP)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Gef\u00e4lle 25 \u2030, 1 m/s\u00b2, 5 \u00b0C", "cp1252"), ("\u30d6\u30ec\u30fc\u30ad\u8a66\u9a13", "cp932")],
)
def test_a_code_page_that_shows_itself_needs_no_warning(read, name, encoding):
    model, warnings = read(f"{STOP}name: {name}\n# encoding: cp1251\n", encoding)
    assert (model.name, warnings) == (name, ())


@pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are not here")
def test_the_shared_cases():
    warned = {"dot-thousands-power": "1600 kW", "dot-thousands-track": "2500 m", "wheel-860m": "860 mm"}
    warned |= {"cp1250": "Plze\u0148", "sjis-one-kanji": "\u96e8 test"}
    refused = {"comma-thousands-track": "comma", "jp-wide-comma": "comma", "sjis-halfwidth": "Shift-JIS"}
    refused |= {"far-stop": "no run gets"}
    for path in CASES.iterdir():
        if path.stem in refused:
            with pytest.raises(InputError, match=f": .*{refused[path.stem]}"):
                checked(str(path), [])
        else:
            told = " ".join(examined(str(path), []).warnings)
            assert warned[path.stem] in told if path.stem in warned else not told
