import pytest

from migabm.data.tables import decode
from migabm.errors import InputError

WESTERN = "country,name\nCIV,Côte d’Ivoire\nTUR,Türkiye\nCUW,Curaçao\nREU,Réunion\n"


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, WESTERN) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", WESTERN),
        ("cp1252", "age\n0–4\n"),
        ("mac_roman", WESTERN),
        ("cp932", "name\n東京都\n大阪府\n北海道\n神奈川県\n"),
        ("cp1250", "name\nMałopolskie\nŚląskie\nŁódzkie\n"),
        ("cp1251", "name\nМосковская область\nРеспублика Татарстан\nКраснодарский край\n"),
    ],
)
def test_text_comes_back_however_it_was_saved(tmp_path, encoding, text):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert decode(tmp_path / "a.csv") == text


def test_a_guessed_code_page_is_named(tmp_path, caplog):
    (tmp_path / "a.csv").write_bytes(WESTERN.encode("cp1252"))
    decode(tmp_path / "a.csv")
    assert "cp1252" in caplog.text


def test_what_is_not_text_is_refused_by_name(tmp_path):
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    for name in ("a.png", "absent.csv"):
        with pytest.raises(InputError, match=name):
            decode(tmp_path / name)
