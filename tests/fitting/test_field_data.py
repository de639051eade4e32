"""A table gives the same observations however it is written, or a message that names the cause."""

from datetime import date

import openpyxl
import pandas as pd
import pytest
from surveys import CYCLE, fit

import agents_fear as af
from agents_fear.fitting.observations import read_field_data
from agents_fear.scenario.scenario import Scenario

REGION = Scenario.of(CYCLE, {}).region
PLAIN = "year,hare,lynx\n2001,30.5,4\n2002,47,\n2004,70.25,9.5\n"
EXPECTED = [
    *(("hare", 0, 30.5), ("hare", 1, 47), ("hare", 3, 70.25)),
    *(("lynx", 0, 4), ("lynx", 3, 9.5)),
]


def read(folder, text, encoding="utf-8", columns=None, **options):
    path = folder / "counts.csv"
    path.write_bytes(text.encode(encoding))
    return read_field_data(path, columns or {}, REGION, **options)


def seen(data):
    return list(data.observations[["quantity", "elapsed", "value"]].itertuples(False, None))


def dated(*dates):
    text = PLAIN.replace(",", ";").replace("year", "Date")
    for year, written in zip(("2001", "2002", "2004"), dates, strict=True):
        text = text.replace(year, written)
    return text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("# Lièvres, by year\n" * 60 + PLAIN.replace(",", ";").replace(".", ","), "cp1252"),
        ("Pelts\n\n" + PLAIN.upper().replace(",\n", ", NA\n").replace(",", ", "), "utf-8-sig"),
        ("lynx,year,hare\n9.5,2004,70.25\n4,2001,30.5\n#N/A,2002,47\n", "utf-8"),
        (dated("2001-03-31", "2002-03-31", "2004-03-31"), "utf-8"),
        (dated("31.3.2001", "31.3.2002", "31.3.2004"), "utf-8"),
        (dated("3/31/2001", "3/31/2002", "3/31/2004"), "utf-8"),
        (dated("31 Mar 2001", "March 31, 2002", "31-mar-2004"), "utf-8"),
        (dated("2001/02", "2002/03", "2004/05"), "utf-8"),
        (
            "year,species,count\n2001,Hare,30.5\n2001,lynx,4\n2002,Hare,47\n2002,fox,x\n"
            "2004,Hare,70.25\n2004,lynx,9.5\n",
            "utf-8",
        ),
    ],
)
def test_every_spelling_gives_the_same_observations_and_is_saved_so(text, encoding, tmp_path):
    data = read(tmp_path, text, encoding)
    assert seen(data) == EXPECTED
    assert seen(read(tmp_path, data.table.to_csv(index=False), columns=data.columns)) == EXPECTED


def test_a_workbook_is_read_from_the_sheet_that_has_the_header(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Surveys by the park"])
    sheet = book.create_sheet("counts")
    for row in [["# date, hare and lynx"], [], ["Date", "Hare", "Lynx"]]:
        sheet.append(row)
    for year, *counts in [(2001, 30.5, 4), (2002, 47, None), (2004, 70.25, 9.5)]:
        sheet.append([date(year, 2, 1), *counts])
    book.save(tmp_path / "counts.xlsx")
    data = read_field_data(tmp_path / "counts.xlsx", {}, REGION)
    assert seen(data) == EXPECTED
    assert data.notes == ["Only counts.xlsx, sheet counts is used, and not Sheet."]


def test_dates_count_in_the_unit_of_time_from_the_origin(tmp_path):
    text = dated("2001-01-08", "2001-01-15", "2001-02-05")
    data = read(tmp_path, text, time_unit="weeks", origin="2001-01-01")
    assert list(data.observations["elapsed"][:3]) == [1, 2, 5]


def test_what_is_left_out_is_named(tmp_path):
    text = "site,year,hare,snow\nA,2001,3,1\n#1,2001,9,1\nA,2002,4,1\n"
    notes = " ".join(read(tmp_path, text, time_unit="day").notes)
    assert "not used: site, snow" in notes
    assert "begin with #, and are not used: 3" in notes
    assert "time_unit is not used" in notes


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (dated("1/2/2001", "1/2/2002", "1/2/2004"), {}, "line 2.*the day or with the month"),
        (dated("31/3/01", "31/3/02", "31/3/04"), {}, "four-digit year"),
        (PLAIN.replace("47", "many"), {}, "line 3: hare = 'many' is not a number"),
        (PLAIN.replace("47", "0"), {}, "line 3: hare is 0.*Poisson or negative binomial"),
        (PLAIN.replace("47", "-999"), {}, "leave the cell empty"),
        (PLAIN.replace("year", "when"), {}, "time=Year"),
        (PLAIN, {"errors": {"hare": "poisson"}}, "line 2: hare is 30.5.*whole counts"),
        (PLAIN, {"errors": {"hare": "poison"}}, "Did you mean 'poisson'"),
        (PLAIN, {"columns": {"hare": "hares"}}, "Did you mean 'hare'"),
        (PLAIN, {"origin": 2002}, "line 2 comes before the origin"),
        (PLAIN, {}, r"lynx has too few observations.*lognormal\(0.2\)"),
        ("year,vigilance\n1,20\n2,30\n3,25\n", {}, "Give it as a share"),
        ("year,hare\n1,20\n2,30\n3,25\n", {"estimate": "r,a"}, "3 observations are too few"),
        ("year,hare\n1,20\n2,30\n3,25\n", {"estimate": "hare"}, "write start_hare"),
        ("year,hare\n1,20\n2,30\n3,25\n", {"estimate": None}, "Say what to estimate"),
        ("year,hare\n1,20\n2,30\n3,25\n", {"landscape": "2x2"}, "takes no landscape"),
        ("year,hare\n1,20\n2,30\n3,25\n", {"mutation": {"vigilance": 0.1}}, "With mutation"),
        ("year,hare\n1,20\n2,30\n3,25\n", {"method": "bayes"}, "likelihood, posterior"),
        (
            "year,hare\n1,20\n2,30\n3,25\n",
            {"method": "posterior", "priors": {"r": "uniform(-2, -1)"}},
            "outside its range",
        ),
    ],
)
def test_bad_input_gets_a_message_that_names_the_cause(text, options, cause, tmp_path):
    (tmp_path / "counts.csv").write_text(text)
    with pytest.raises(af.InputError, match=cause):
        fit(tmp_path / "counts.csv", **{"estimate": "r"} | options)


def test_a_frame_may_have_its_dates_as_the_index():
    dates = pd.to_datetime(["2001-05-01", "2002-05-01", "2004-05-01"]).rename("date")
    frame = pd.DataFrame({"hare": [30.5, 47, 70.25], "lynx": [4, None, 9.5]}, dates)
    assert seen(read_field_data(frame, {}, REGION)) == EXPECTED
