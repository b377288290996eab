import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn import InputError
from napari_senn.io.tables import write_table
from napari_senn.properties import Material, materials_table, read_materials

HEADING = "phase,name,youngs_modulus,poisson_ratio,conductivity\n"
PLAIN = HEADING + "0,Water,0.0001,0.499,0.61\n2,Béton,35.4,0.3,1.125\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
EXPECTED = {0: Material("Water", 0.0001, 0.499, 0.61), 2: Material("Béton", 35.4, 0.3, 1.125)}
SPELLED = "Phase,Name,Young’s modulus (GPa),Poisson's Ratio,Thermal conductivity [W/(m·K)]\n"
SAVED = {
    "plain": PLAIN.encode(),
    "semicolons and decimal commas": EUROPEAN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": EUROPEAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "Windows code page": EUROPEAN.encode("cp1252"),
    "old Mac lines": PLAIN.replace("\n", "\r").encode(),
    "capitals": PLAIN.replace(HEADING, HEADING.upper()).encode(),
    "spelled out": PLAIN.replace(HEADING, SPELLED).encode(),
    "title": f"sep=;\nCement, by phase;;;;\n;;;;\n{EUROPEAN};;;;\nMeasured in May\n".encode(),
    "row of units": PLAIN.replace(HEADING, f"{HEADING},,GPa,-,W/m/K\n").encode(),
    "quoted commas": "".join(
        '"' + line.replace(";", '", "') + '"\n' for line in EUROPEAN.splitlines()
    ).encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "materials.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_materials(path)

    return read


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_saved_by_a_spreadsheet_reads_the_same(read, content):
    assert read(content) == EXPECTED


def test_columns_may_be_reordered_missing_extra_or_in_megapascals(read):
    table = 'source,E (MPa),Phase\nbook,"76,000.0",1.0\nguess,n/a,4\n'
    assert read(table) == {1: Material(youngs_modulus=76.0), 4: Material()}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADING + "1,A,-5,0.3,1", "line 2, phase 1: a Young's modulus of -5"),
        (HEADING + "1,A,5,0.7,1", "Poisson's ratio of 0.7"),
        (HEADING + "1,A,5,0.3,-1", "conductivity of -1"),
        (HEADING + "1,A,1e999,0.3,1", "not a finite number"),
        (HEADING + "1,A,5 GPa,0.3,1", "line 2, column youngs_modulus: '5 GPa' is not a number"),
        (HEADING + "1,A,5,0,3,1", "more values than headings"),
        (HEADING + '1,A,"1,050",0.3,1', "decimal or thousands"),
        (HEADING + "1,A,5,0.3,1\n1,B,6,0.3,1", "phase 1 is listed twice"),
        (HEADING + "1.5,A,5,0.3,1", "whole number"),
        (HEADING + "pore,A,5,0.3,1", "'pore' is not a number"),
        (HEADING, "no rows"),
        ("phase,E (psi)\n1,5", "unit in 'E \\(psi\\)'"),
        ("phase,E,youngs_modulus\n1,5,6", "two columns"),
        ("1,A,5,0.3,1", "no row of headings"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (bytes(range(256)), "no row of headings"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent\.csv"):
        read_materials(tmp_path / "absent.csv")


amounts = st.none() | st.integers(0, 10**7).map(lambda number: number / 1000)
names = st.sampled_from(["", "=1+1", 'a;b,"c"', "<b>", "孔", "# 2"])


@given(
    st.dictionaries(
        st.integers(-5, 300),
        st.builds(Material, names, amounts, st.sampled_from([None, -0.2, 0.499]), amounts),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([".csv", ".xlsx"]),
)
def test_what_is_saved_reads_back(tmp_path_factory, materials, suffix):
    path = tmp_path_factory.mktemp("saved") / f"materials{suffix}"
    write_table(path, materials_table(materials))
    assert read_materials(path) == materials
