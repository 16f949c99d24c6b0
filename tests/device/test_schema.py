import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouremote as ou
from devices import levels, schemas
from ouremote import Field

TEXT = '[[field]]\nname = "t"\nlow = -40\nhigh = 85\nresolution = 0.1\n'


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("", 0, 1, 1), "name"),
        (("a\0", 0, 1, 1), "null"),
        (("a", 1, 1, 1), "high of 'a'"),
        (("a", 0, math.inf, 1), "high of 'a'"),
        (("a", "0", 1, 1), "low of 'a'"),
        (("a", 0, 1, 0), "resolution of 'a'"),
        (("a", 0, 1, 2), "at most the range"),
        (("a", 0, 1, 1e-20), "2⁴⁸ steps"),
        (("a", 1e20, 1e20 + 1e6, 1), "2⁴⁸ steps"),
        (("a", 0, 1, 1, "bool"), "kind of 'a'"),
        (("a", 0, 1, 1, "level", None), "unit of 'a'"),
        (("a", 0, 1, 1, "level", "", -1), "tolerance of 'a'"),
    ],
)
def test_a_bad_field_is_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        Field(*arguments)


def test_a_schema_has_1_to_64_fields_with_names_of_their_own():
    assert len(levels(64).fields) == 64
    for fields, named in (
        ([], "from 1 to 64"),
        ([Field("a", 0, 1, 1)] * 2, "2 are 'a'"),
        ("ab", "list of Field"),
    ):
        with pytest.raises(ValueError, match=named):
            ou.Schema(fields)
    with pytest.raises(ValueError, match="from 1 to 64, not 65"):
        levels(65)


@given(schemas())
def test_a_file_gives_the_schema_back(tmp_path, schema):
    schema.save(tmp_path / "schema.toml")
    assert ou.Schema.load(tmp_path / "schema.toml") == schema


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_person_can_write_the_file(tmp_path, encoding):
    (tmp_path / "a").write_text(TEXT + 'unit = "°C"\ntolerance = 0\n', encoding, newline="\r\n")
    assert ou.Schema.load(tmp_path / "a").fields == (
        Field("t", -40, 85, 0.1, unit="°C", tolerance=0),
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "needs a \\[\\[field"),
        ("format = 4\n" + TEXT, "newer"),
        (TEXT + "tolerence = 1", "tolerence"),
        (TEXT.replace("low = -40\n", ""), "field 1 has no low"),
        (TEXT.replace("[[field]]", "[[fields]]"), "fields"),
        (TEXT.replace("0.1", "true"), "resolution of 't'"),
        (TEXT.replace("85", "9" * 400), "high of 't'"),
        ("a = " + "[\n" * 5000, "too deep"),
        ("a" + ".a" * 50_000 + " = 1", "too long"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, named):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ValueError, match=f"bad.toml.*{named}"):
        ou.Schema.load(tmp_path / "bad.toml")


@given(
    st.lists(
        st.tuples(
            st.integers(0, len(TEXT)),
            st.binary(max_size=3)
            | st.sampled_from([b"nan", b"[]", b"{}", b"1979-05-27", b"e400", b"\n"]),
        ),
        max_size=4,
    )
)
def test_any_file_is_a_schema_that_works_or_is_refused(tmp_path, changes):
    data = bytearray(TEXT.encode())
    for place, new in changes:
        data[place : place + 2] = new
    (tmp_path / "a").write_bytes(data)
    schema = None
    with contextlib.suppress(ValueError):
        schema = ou.Schema.load(tmp_path / "a")
    assert schema is None or ou.DeviceSender(schema, f_max=1).observe(0, {})


def test_airtimes_are_the_published_ones():
    published = [82.176, 143.872, 267.264, 493.568, 1069.056, 1974.272]
    assert [1000 * ou.LoRa(sf).airtime(25) for sf in range(7, 13)] == pytest.approx(published)
    assert ou.LoRa(7, 250e3).airtime(25) == pytest.approx(0.082176 / 2)


@pytest.mark.parametrize(
    "settings", [{"spreading_factor": 6}, {"bandwidth": 125}, {"max_payload": 0}, {"duty_cycle": 2}]
)
def test_a_bad_radio_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        ou.LoRa(**{"spreading_factor": 9} | settings)
