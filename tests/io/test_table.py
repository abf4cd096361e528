"""One list of points, saved in many ways."""

import io
import zipfile

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcwall.base.errors import InputError
from hpcwall.io.columns import Columns
from hpcwall.io.export import write_csv
from hpcwall.io.table import read_table

PARAMETERS = ["m_s", "lambda_hs", "lambda_s", "T_n"]
PLAIN = "m_s,lambda_hs,name\n103.8,0.72,Bénin\n80,-0.001,b\n"
NUMBERS = {"m_s": [103.8, 80], "lambda_hs": [0.72, -0.001]}


def read(folder, content):
    path = folder / "points.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, Columns(PARAMETERS))


SAVED = {
    "plain": PLAIN,
    **{code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252")},
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last newline": PLAIN.strip(),
    "blank rows": PLAIN + "\n,,\n  \n",
    "blank columns": PLAIN.replace("\n", ",,\n"),
    "spaces": PLAIN.replace(",", " ,\u00a0").replace("\n", "  \n"),
    "case": PLAIN.replace("m_s,lambda_hs", "M_S,Lambda_HS"),
    "words": PLAIN.replace("m_s,lambda_hs", "M S, Lambda Hs"),
    "symbols": PLAIN.replace("m_s,lambda_hs", "mₛ (GeV),λ_hs"),
    "latex": PLAIN.replace("m_s,lambda_hs", r"$m_s$,$\lambda_{\rm hs}$"),
    "title": "A scan over m_s and lambda_hs\n\n" + PLAIN,
    "padded title": "My points,,\n,,\n" + PLAIN,
    "comments": "# m_s, lambda_hs in the singlet model\n# 2 points\n" + PLAIN.replace("\n80", "\n# next\n80"),
    "tabs": PLAIN.replace(",", "\t"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "tabs, decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "columns": "# m_s   lambda_hs  name\n 1.038e+02  7.2e-01 Bénin\n 8.0e+01 -1.0e-03 b\n",
    "quoted": '"m_s","lambda_hs","name"\n"103.8","0.72","Bénin"\n"80","-0.001","b"\n',
    "quoted decimal commas": 'm_s,lambda_hs,name\n"103,8","0,72",Bénin\n80,"-0,001",b\n',
    "fortran": PLAIN.replace("-0.001", "-1d-3").replace("103.8", "1.038D+02"),
    "minus": PLAIN.replace("-", "−"),
    "unit": PLAIN.replace("m_s", "m_s [GeV]"),
    "columns, unit": PLAIN.replace(",", " ").replace("m_s", "# m_s [GeV]"),
    "mathematica": PLAIN.replace("-0.001", "-1.*^-3").replace("103.8", "1.038*^2"),
    "precision": PLAIN.replace("-0.001", "-1.`15.95*^-3").replace("103.8", "103.8`").replace("80", "80``20"),
    "powers": PLAIN.replace("-0.001", "-1*10^(-3)").replace("103.8", "1.038 × 10^2"),
    "list": '{{"m_s", "lambda_hs", "name"}, {103.8, 0.72, "Bénin"}, \n {80, -1.*^-3,\n "b"}}\n',
    "list on each line": "{" + PLAIN.strip().replace("\n", "}\n{") + "}",
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_gives_the_same_points(tmp_path, way):
    table = read(tmp_path, SAVED[way])
    assert (table.numbers, table.texts) == (NUMBERS, {"name": ["Bénin", "b"]})


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_numpy_savetxt(tmp_path, delimiter):
    stream = io.StringIO()
    np.savetxt(
        stream, np.transpose(list(NUMBERS.values())), header=delimiter.join(NUMBERS), delimiter=delimiter
    )
    assert read(tmp_path, stream.getvalue()).numbers == NUMBERS


@pytest.mark.parametrize("index", [[0, 1], [17, 3], ["BP1", "BP2"], pandas.Index([4, 9], name="run")])
def test_a_frame_as_pandas_prints_it(tmp_path, index):
    frame = pandas.DataFrame(NUMBERS | {"T_n": [None, 90.0]}, index=index)
    for text in str(frame), frame.to_string(show_dimensions=True):
        table = read(tmp_path, text)
        assert table.numbers == NUMBERS | {"T_n": [None, 90]}
        assert list(table.texts.values()) == [[str(label) for label in index]]


@pytest.mark.parametrize("options", [{"max_rows": 4}, {"max_cols": 4}, {"line_width": 30}])
@pytest.mark.parametrize("index", [True, False])
def test_a_print_that_leaves_out_rows_or_columns_is_refused(tmp_path, options, index):
    frame = pandas.DataFrame(np.full((9, 6), 0.5), columns=[*PARAMETERS, "first", "second"])
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, frame.to_string(index=index, **options))


@pytest.mark.parametrize(
    ("member", "content"),
    [("xl/workbook.xml", ""), ("mimetype", "application/vnd.oasis.opendocument.spreadsheet")],
)
def test_a_workbook_is_known_by_its_content(tmp_path, member, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(member, content)
    with pytest.raises(InputError, match="workbook.*save its sheet as CSV"):
        read(tmp_path, stream.getvalue())


def test_a_row_of_totals_is_pointed_out(tmp_path, caplog):
    read(tmp_path, PLAIN)
    assert not caplog.text
    read(tmp_path, PLAIN + "183.8,0.719,Total\n")
    assert "line 4: is labelled 'Total'" in caplog.text


def test_a_lone_column_with_decimal_commas(tmp_path):
    assert read(tmp_path, "m_s\n103,8\n80\n").numbers == {"m_s": [103.8, 80]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("m_s,lambda_hs\n103,8,0,72\n", "line 2: 4 values under 2"),
        ("m_s\tlambda_hs\n1,038\t2\n", "line 2, m_s: the comma in '1,038' may mark"),
        ("m_s;lambda_hs\n1.038;0,72\n", "line 2, lambda_hs: '0,72' has a comma"),
        ("m_s,lambda_hs\n100,abc\n90,0.7\n", "line 2, lambda_hs: 'abc' is not a number"),
        ("m_s,lambda_hs\n90,0.7\n#N/A,0.7\n", "line 3, m_s: '#N/A' is not a number"),
        ("m_s,lambda_hs\n90,0.7\nnan,0.7\n", "line 3, m_s: 'nan' is not a number"),
        ("m_s,lambda_hs\nabc,def\n90,0.7\n", "line 2, m_s"),
        ("m_s,lamda_hs\n100,0.7\n", "did you mean lambda_hs?"),
        ("m_s (TeV),lambda_hs\n0.1,0.7\n", "did you mean m_s?"),
        ("M S [TeV],lambda_hs\n0.09,0.7\n", "did you mean m_s?"),
        ("m_s,m s\n90,80\n", "stands twice"),
        ("m_s\t\tlambda_hs\tT_n\n90\t\t0.7\t9\n100.25\t0.8\t9\n", "line 3: 3 values under 4"),
        ("m_s,M_S\n100,90\n", "stands twice"),
        ("name,m_s\n#1,90\nb,80\n", "line 2: a comment, or a row"),
        ("m_s,name\n90,é\n".encode() + b"80,\xe9\n", "line 3: not UTF-8"),
        ("m_s lambda_hs\n90 0.7 1\n80 0.7 1\n", "line 2: 3 values under 2"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "save its sheet as CSV"),
        ("100,0.7\n", "no header line"),
        ("m_s,lambda_hs\n", "no points"),
        ('m_s,name\n100,"open\n90,b\n', "line 2: a quotation mark"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x00 a spreadsheet's own format", "not a text file"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(tmp_path, content, words):
    with pytest.raises(InputError, match="points.csv") as error:
        read(tmp_path, content)
    assert words in str(error.value)


PIECES = [
    "m_s",
    "lambda_hs",
    "x",
    "1",
    "0.5",
    "1,5",
    "−2",
    "1d3",
    '"',
    "#",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "é",
]


@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | st.binary(max_size=60), st.booleans())
def test_any_file_gives_a_table_or_a_clear_error(tmp_path, content, with_header):
    content = "m_s,x\n1,2\n" + content if with_header and isinstance(content, str) else content
    try:
        table = read(tmp_path, content)
    except InputError as error:
        assert "points.csv" in str(error)  # noqa: PT017
    else:
        assert {len(column) for column in (*table.numbers.values(), *table.texts.values())} == {
            len(table.lines)
        }


@given(st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1, max_size=5))
def test_exported_numbers_are_read_back_exactly(tmp_path, rows):
    stream = io.StringIO()
    write_csv(lambda: [{"m_s": a, "T_n": b, "note": 'a, "b"\nc'} for a, b in rows], stream)
    table = read(tmp_path, stream.getvalue())
    assert list(zip(*table.numbers.values(), strict=True)) == rows
    assert set(table.texts["note"]) == {'a, "b"\nc'}


def test_exported_text_stays_text():
    stream = io.StringIO()
    write_csv(lambda: [{"=a": "=1+1", "b": "-x", "c": "-2.5", "d": -2.5, "e": None, "f": "@x"}], stream)
    assert stream.getvalue() == "'=a,b,c,d,e,f\n'=1+1,'-x,-2.5,-2.5,,'@x\n"
