import pytest

from migabm import InputError
from migabm.app.amounts import factor, people, share


@pytest.mark.parametrize(
    ("read", "number", "texts"),
    [
        (
            people,
            500_000,
            ["500,000", "500 000", "500\u202f000", "500’000", "500_000", "5e5", "500k", "5,00,000"],
        ),
        (
            people,
            500_000,
            ["0.5m", "0,5 million", "half a million", " 500 Thousand ", "500,000 people a year"],
        ),
        (
            people,
            4_000_000,
            ["4 million", "4m", "4 mn", "four million", "4.000.000", "4,000,000.00", "0.004bn"],
        ),
        (lambda text: people(text, signed=True), -20_000, ["-20,000", "−20 000", "–20k", "- 20000"]),
        (share, 0.5, ["50%", "50 %", "50 percent", "50 per cent", "0.5", "0,5", ".5", "half"]),
        (share, 1, ["all", "100%"]),
        (factor, 0.5, ["50%", "-50%", "−50 %", "0.5", "half"]),
        (factor, 1.2, ["120%", "+20%", "1,2"]),
        (factor, 0, ["0", "0%", "-100%", "none"]),
    ],
)
def test_every_spelling_gives_the_number(read, number, texts):
    assert [read(text) for text in texts] == [number] * len(texts)


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (people, "500.000", "ambiguous: thousands or decimals? Write 500000 or 500."),
        (people, "1,500 million", "Write 1500 million or 1.5 million."),
        (people, "4.5", "Did you mean 4.5 million?"),
        (people, "-5", "below zero"),
        (people, "5%", "is a share"),
        *((people, text, "not a number") for text in ("4 b", "1e999", "nan", "1,2,3", "4 5", "many", ".")),
        (share, "50", "write 50%"),
        (share, "120%", "not from 0% to 100%"),
        (factor, "50", "ambiguous"),
        (factor, "-0.5", "ambiguous"),
        (factor, "1,500", "Write 1500 or 1.5."),
        (factor, "-150%", "more than all"),
    ],
)
def test_a_number_with_two_readings_or_none_is_named(read, text, words):
    with pytest.raises(InputError) as error:
        read(text)
    assert words in str(error.value) and f"'{text}'" in str(error.value)
