import pytest

from spiceloop.core.units import engineering, parse_length, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [("160n", 1.6e-7), ("10.00u", 1e-5), ("1MEG", 1e6), ("1M", 1e-3), ("-.5", -0.5), ("2e3k", 2e6)],
)
def test_spice_suffixes(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,5", "10x", "1_000", "5nm"])
def test_other_text_is_refused(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


def test_lengths_may_carry_their_unit():
    assert [parse_length(t) for t in ("50nm", "10 um", "2\u00b5m", "1m")] == [
        5e-8,
        1e-5,
        2e-6,
        1e-3,
    ]


def test_engineering_notation():
    values = (1.6e-7, 0, -0.5, 999.9e-12, 1e4)
    assert [engineering(v, "V") for v in values] == ["160 nV", "0 V", "-500 mV", "1 nV", "10 kV"]
