"""Tables and scenarios as other programs and other countries save them."""

import pytest

import agents_fear as af


def described(tmp_path, content):
    (tmp_path / "s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return af.describe("vigilant-prey", landscape={"sites": tmp_path / "s.csv"})


@pytest.mark.parametrize(
    "table",
    [
        'site,K\na,"1,250.5"\nb,"2,000"\nc,0.5\n',
        "site;K\na;1.250,5\nb;2.000\nc;0,5\n",
        "site;K\na;1\xa0250,5\nb;2\u202f000\nc;0,5\n",
        "site,K\na,1250.5\nb,2000\nc,０．５\n",
        "```csv\nsite,K\na,1250.5\nb,2000\nc,0.5\n```\n",
        "site,K\r\na\0\0,1250.5\r\nb,2000\r\nc,0.5\r\n\x1a",
    ],
)
def test_formatted_numbers_and_debris(tmp_path, table):
    sites = described(tmp_path, table).landscape_sites
    assert sites[["site", "K"]].values.tolist() == [["a", 1250.5], ["b", 2000], ["c", 0.5]]


def test_a_guess_at_the_letters_is_named_and_spares_what_is_unicode(tmp_path):
    mixed = described(tmp_path, "site\nMöor\n".encode() + "Forêt\n".encode("cp1252"))
    assert mixed.landscape_sites["site"].tolist() == ["Möor", "Forêt"]
    assert any("not UTF-8" in note for note in mixed.notes)
    assert not any("UTF-8" in note for note in described(tmp_path, "site\nЛес\n").notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04\x14\x00", "is a workbook"),
        ("site,K\n", "s.csv lists none"),
        ('site,K\na,"1,250.5"\nb,"0,5"\n', "Use one decimal mark"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(tmp_path, content, message):
    with pytest.raises(af.InputError, match=message):
        described(tmp_path, content)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (r'landscape = "maps\habitat.asc"', "paths with /"),
        (r'landscape = "maps\trees.asc"', "paths with /"),
        ("preset = “fig1”", "straight quotes"),
        ("lives = True", "small letters"),
        ("until = 2,5", "decimal point"),
        ("until = .5", "digit before"),
        ("engine = mesa", "in quotes"),
    ],
)
def test_a_slip_in_a_scenario_gets_the_right_form(tmp_path, line, message):
    (tmp_path / "s.toml").write_text(f'model = "vigilant-prey"\n{line}\n', "utf-8")
    with pytest.raises(af.InputError, match=message):
        af.describe(tmp_path / "s.toml")
