"""Order tables give the same instance however they were saved, and nothing is misread in silence."""

import datetime
from decimal import Decimal

import pytest

from tests.pipelines.readers.support import pieces, read, refusal, repacked, workbook

CLEAN = "name,length,quantity\nTür,2200,7\npost,1497.5,10\n"
PIECES = [("Tür", 2200, 7), ("post", 1497.5, 10)]
HEADER = ["Name", "Length", "Qty"]
ROWS = [HEADER, ["Tür", 2200, 7], ["post", 1497.5, 10]]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman"]

SAVED = {
    **{encoding: CLEAN.encode(encoding) for encoding in ENCODINGS},
    "letter case": "NAME,LeNgTh,quanTITY\nTür,2200,7\npost,1497.5,10\n",
    "joined words": "PartName,CutLengthMM,Number\nTür,2200,7\npost,1497.5,8\npost,1497.5,2\n",
    "tabs": CLEAN.replace(",", "\t"),
    "old mac": CLEAN.replace("\n", "\r"),
    "declared": "sep=|\r\n" + CLEAN.replace(",", "|"),
    "spaces": "name length qty\nTür  2200   7\npost 1497.5 10\n",
    "padded": ' name , length , quantity \n "Tür" , "2200" , 7 \npost,1497.5,10,,\n',
    "german": "Pos;Bezeichnung;Länge [mm];Stückzahl\n1;Tür;2.200;7\n2;post;1.497,5;10\n;Summe;;17\n".encode(
        "cp1252"
    ),
    "compound": "Teil;Zuschnittlänge in mm;Anzahl;Gesamtlänge\nTür;2200;7;15400\npost;1497,5;10;14975\n",
    "portuguese": "QTDE.;PEÇA;COMPRIMENTO (MM)\n7;Tür;2200\n10;post;1497,50\n",
    "spanish": "Cantidad\tLongitud\tDescripción\n7 uds\t2 200\tTür\n10\t1\u00a0497,5\tpost\n",
    "comma in header": "Name;Length, mm;Qty\nTür;2200;7\npost;1497,5;10\n",
    "quoted commas": 'name,length,qty\nTür,2200,7\npost,"1497,5",10\n',
    "thousands": 'name,length,qty\nTür,"2,200",7\npost,"1,497.5",10.0\n',
    "titles": "Cut list, with lengths\nOrder no,4711\n\n" + CLEAN + "\n,,\nPrinted on Monday\n",
    "total": CLEAN + "TOTAL:,3697.5,17\n",
    "total of lengths": CLEAN + "Total for job 12,30375,17\n",
    "total without a label": CLEAN + ",,17\n",
    "sums without a label": CLEAN + ",3697.5,17\n",
    "sums above a footer": CLEAN + ",3697.5,17\nChecked by,,\n",
    "subtotals": "name,length,qty\nTür,2200,7\nSubtotal,,7\npost,1497.5,10\nSubtotal,,10\nGrand total,,17\n",
    "page break": "name,length,qty\nTür,2200,7\nname,length,qty\npost,1497.5,10\n",
    "units row": "name,length,qty\n,cm,pcs\nTür,2200,7\npost,1497.5,10\n",
    "dashes": "name,length,qty\n,-,-\nTür,2200,7\npost,1497.5,10\n",
    "noise": "name,length,qty\nTür,2199.9999999998,7.000000000000001\npost,1497.5000000000002,10\n",
    "repeats": "name,length,qty\nTür,2200,3\npost,1497.5,10\nTür,2200,4\n",
    "extras": "No.,Customer name,Part,Stock length,Cut length,No. of pieces,Weight,Total length,Note\n"
    "1,X,Tür,6000,2200,7,3,15400,total\n2,X,post,6000,1497.5,10,4,14975,\n",
    "workbook": workbook(Sheet1=ROWS),
    "workbook of text": workbook(
        a=[[], [None, *HEADER], [None, "Tür", "2200", "7"], [None, "post", "1497,5", 10]]
    ),
    "workbook with notes": workbook(
        Notes=[["Cut these today"]], List=[*ROWS, ["Total", None, "=SUM(C2:C3)"]]
    ),
    "workbook of a wrong size": repacked(
        workbook(a=ROWS), lambda _, xml: xml.replace(b'"A1:C3"', b'"A1:B2"')
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them_give_the_same_pieces(form):
    assert pieces(read(SAVED[form], stock=6000)[0]) == PIECES


def test_the_user_is_told_the_rows_the_pieces_and_what_was_skipped():
    _, notes = read("Job 7\nname,length,qty,note\n\nTür,2200,7,red\nspare,,,\nTotal,,7,\n", stock=6000)
    assert "columns: length = 'length', quantity = 'qty', name = 'name'" in notes
    assert "columns not read: 'note'" in notes
    assert (
        "read 1 row with 7 pieces; 4 rows skipped: title (row 1), no size (row 5), total (row 6), 1 blank"
        in notes
    )


@pytest.mark.parametrize(
    ("text", "message", "option", "settled"),
    [
        (
            "length;qty\n1,200;2\n",
            "row 2, column 'length': '1,200' is ambiguous",
            {"decimal": "point"},
            (1200, 2),
        ),
        ("length;qty\n1.200;2\n", "give --decimal point or --decimal comma", {"decimal": "comma"}, (1200, 2)),
        ("length,qty\n2.400,2\n", "could be 2400 or 2.4", {"decimal": "point"}, (2.4, 2)),
        (
            "Length,Cut length,Qty\n9,8,2\n",
            "--column length=Length or --column length='Cut length'",
            {"columns": {"length": "cut length"}},
            (8, 2),
        ),
        ("Length,Length,Qty\n9,8,2\n", "--column length=1", {"columns": {"length": "B"}}, (8, 2)),
        ("Length,Kiekis\n9,2\n", "--column quantity=Kiekis", {"columns": {"quantity": "Kiekis"}}, (9, 2)),
        ("Length,Kiekis\n9,2\n", "quantity=none", {"columns": {"quantity": "none"}}, (9, 1)),
        (
            "Length,Stock\n9,6000\n",
            "'Stock' could be the quantity",
            {"columns": {"quantity": "none"}},
            (9, 1),
        ),
        ("Mått,Value,Qty\n9,5,2\n", "--column length=COLUMN", {"columns": {"length": "mått"}}, (9, 2)),
        ("2200,7\n", "--column length=COLUMN", {"columns": {"length": 1, "quantity": 2}}, (2200, 7)),
        ("length,qty\n2.4,1\n850 mm,1\n", "give its unit with --unit", {"unit": "m"}, (2.4, 1)),
        (
            "length,qty\n900,\n800,2\n",
            "is blank; fill it in, or give --skip-row 2",
            {"skip_rows": [2]},
            (800, 2),
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(text, message, option, settled):
    assert message in refusal(text, stock=6000)
    assert pieces(read(text, stock=6000, **option)[0])[0][1:] == settled


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "rail,1497,5,10\n", "row 4: has more cells than the header"),
        ("name,length,qty,note\nrail,1,200,3,\n", "row 2: has more cells than the header"),
        (CLEAN + "Total,500,2\n", "row 4: ambiguous: it is called a total"),
        (CLEAN + "rail,12oo,1\n", "row 4, column 'length': '12oo' is not a number"),
        (CLEAN + "rail,#REF!,\n", "'#REF!' is not a number"),
        (CLEAN + "rail,500,\n", "row 4, column 'quantity': is blank"),
        (CLEAN + "rail,0,3\n", "must be above 0"),
        (CLEAN + "rail,-5,3\n", "must not be negative"),
        (CLEAN + "rail,500,2.5\n", "column 'quantity': 2.5 is not a whole number"),
        (CLEAN + "rail,33 1/3,2\n", "round it"),
        (CLEAN + '"rail,500,2\nslat,400,1\n', "row 4: a quote is not closed"),
        ("rail,500,2\n" + CLEAN, "row 1: looks like pieces"),
        (workbook(a=[*ROWS, ["rail", datetime.date(2024, 1, 2), 1]]), "'date 2024-01-02' is not a number"),
        (workbook(a=[*ROWS, ["rail", "=B2/2", None]]), "open the workbook and save it"),
        (workbook(May=ROWS, June=ROWS), "'May', 'June'; choose one with --sheet"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls"),
        (" \n", "is empty"),
    ],
    ids=range(17),
)
def test_what_cannot_be_read_for_sure_is_refused(content, message):
    assert message in refusal(content, stock=6000)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN + "Total,,18\n", "row 4 gives a total of 18, but the rows above hold 17"),
        ("length,qty\n1000,1\n2000,1\n3000,2\n", "if it is their total, give --skip-row 4"),
        (CLEAN + "rail,,3\n", "warning: not cut (no size): row 4 'rail'"),
        ("length (m),qty\n2.4,3\n", "the longest piece is 2.4 and the longest stock 6000"),
        ("length,qty\n", "the order holds no pieces"),
    ],
)
def test_what_looks_like_a_slip_gets_a_warning(text, warning):
    assert warning in read(text, stock=6000)[1]


@pytest.mark.parametrize("name", ["Total frame", "Summit rail", "# 4 bar", "L", "Length"])
def test_a_name_does_not_cost_a_row_its_pieces(name):
    assert pieces(read(f"{CLEAN}{name},500,2\n", stock=6000)[0])[-1] == (name, 500, 2)


@pytest.mark.parametrize(
    "size", ['21 1/2"', "21-1/2 in", "21½\u2033", "21.5", "1' 9 1/2\"", "1'-9.5\"", "1 ft 9 1/2 in", "43/2"]
)
def test_inches_with_fractions_are_exact(size):
    instance, _ = read(f"Length (in),Qty\n{size},4\n", stock="8ft", kerf="1/8")
    assert (instance.items[0].length, instance.stock[0].length, instance.kerf) == (21.5, 96, Decimal("0.125"))


def test_sizes_fall_back_to_millimetres_where_inches_would_be_inexact():
    instance, notes = read('length,qty\n"10""",1\n', stock=96, kerf="3mm")
    assert (instance.items[0].length, instance.stock[0].length, instance.kerf) == (254, Decimal("2438.4"), 3)
    assert "all sizes are in mm" in notes


def test_a_unit_in_an_option_needs_a_unit_in_the_order():
    assert "give theirs with --unit" in refusal(CLEAN, stock="6m")
    assert read(CLEAN, stock="6m", unit="mm")[0].stock[0].length == 6000


def test_a_column_of_units_applies_row_by_row():
    assert [p[1] for p in pieces(read("length,unit,qty\n2.4,m,1\n850,mm,1\n", stock=6000)[0])] == [2400, 850]


def test_one_column_keeps_its_decimal_commas():
    assert pieces(read("Länge\n1200,5\n800\n800\n", stock=6000)[0]) == [
        ("1200.5", 1200.5, 1),
        ("800", 800, 2),
    ]


def test_three_decimals_between_commas_are_decimals():
    assert pieces(read("length,qty\n21.125,2\n", stock=96)[0]) == [("21.125", 21.125, 2)]


def test_one_label_on_two_lengths_gives_two_items():
    instance, _ = read("name,length,qty\nA,5,1\nA,6,1\nA (2),7,1\n", stock=60)
    assert [item.name for item in instance.items] == ["A", "A (3)", "A (2)"]


def test_where_picks_one_material():
    instance, _ = read("length,qty,type\n900,1,D12\n800,2,D16\n", stock=6000, where={"type": "d16"})
    assert pieces(instance) == [("800", 800, 2)]


def test_a_stray_byte_does_not_spoil_the_other_names():
    instance, notes = read(CLEAN.encode() + b"caf\xe9,5,1\n", stock=6000)
    assert instance.items[0].name == "Tür"
    assert "stray bytes" in notes


def test_the_encoding_can_be_named():
    instance, _ = read("name,length\nsłup,5\n".encode("cp1250"), stock=60, encoding="cp1250")
    assert instance.items[0].name == "słup"


@pytest.mark.parametrize("stock", ["6,000", "6000:2.5", "6000:1:2:3", "-5", "", "six"])
def test_bad_stock_is_refused(stock):
    assert "stock" in refusal(CLEAN, stock=[stock])


def test_an_order_without_stock_says_how_to_give_it():
    assert "give --stock LENGTH[:COUNT[:COST]]" in refusal(CLEAN)


def test_a_stock_sheet_may_have_its_own_unit_and_prices():
    order = [["Nome", "Comprimento (mm)", "Qtd"], ["a", 2200, 7]]
    stock = [["Comprimento (m)", "Disponível", "Preço"], [6, None, "R$ 80,50"], [2.5, 2, 10]]
    instance, _ = read(workbook(Estoque=stock, Pedido=order))
    assert [(bar.length, bar.available, bar.cost) for bar in instance.stock] == [
        (6000, None, 80.5),
        (2500, 2, 10),
    ]


@pytest.mark.parametrize(
    ("order", "stock"), [("Bars", "Stock"), ("Week 12", "Bars"), ("Cut list", "Stock items")]
)
def test_the_names_of_the_sheets_tell_order_from_stock(order, stock):
    instance, _ = read(workbook(**{stock: [["Length"], [6000]], order: ROWS}))
    assert (pieces(instance), instance.stock[0].length) == (PIECES, 6000)


def test_stock_may_be_a_file_of_its_own(tmp_path):
    (tmp_path / "yard.csv").write_text("Stock length;In stock\n6000;12\n")
    instance, _ = read(CLEAN, stock_file=tmp_path / "yard.csv")
    assert (instance.stock[0].length, instance.stock[0].available) == (6000, 12)


def test_the_shape_of_the_stock_decides_the_family():
    text = "Width,Height,Qty,Rotate\n600,400,2,yes\n300,200,1,\n"
    instance, _ = read(text, stock="2440x1220:5", trim=10, stages=3)
    assert [(item.width, item.height, item.rotate) for item in instance.items] == [
        (600, 400, True),
        (300, 200, False),
    ]
    assert (instance.plates[0].available, instance.plates[0].trim_top, instance.stages) == (5, 10, 3)
    assert "--column length=" in refusal(text, stock=6000)


@pytest.mark.parametrize("stock", ["2440x1220", "1220 X 2440"])
def test_the_length_of_a_panel_runs_along_the_longer_side(stock):
    instance, _ = read("Breite;Länge;Stk;Maserung\n400;2000;1;längs\n", stock=stock)
    assert (instance.plates[0].width, instance.items[0].width, instance.items[0].rotate) == (
        2440,
        2000,
        False,
    )


def test_a_width_in_the_order_lies_along_the_width_of_the_stock():
    data = workbook(order=[["Length", "Width"], [2000, 400]], stock=[["Width", "Height"], [1220, 2440]])
    instance, _ = read(data)
    assert (instance.items[0].height, instance.plates[0].height) == (400, 1220)
