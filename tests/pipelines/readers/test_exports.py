"""The layouts of design programs and the headers of other languages need no column option."""

import io

import openpyxl
import pytest

from tests.pipelines.readers.support import pieces, read, refusal, repacked, saved, workbook

BOARD = {"stock": "2440x1220"}
#: Name, quantity, the raw sizes, the finished sizes, type and name of the material, an edge, the instances.
OPENCUTLIST = {
    "de": "Bezeichnung;Anzahl;Länge - roh;Breite - roh;Dicke - "
    "roh;Länge;Breite;Dicke;Materialtyp;Materialname;"
    "Kantenband Länge 1;Instanzbezeichnungen",
    "es": "Denominación;Cantidad;Longitud - cruda;Ancho - crudo;Espesor - crudo;Longitud;Anchura;Espesor;"
    "Tipo de material;Nombre del material;Longitud del borde 1;Nombres de instancias",
    "it": "Designazione;Quantità;Lunghezza - grezzo;Larghezza - grezzo;Spessore - grezzo;Lunghezza;Larghezza;"
    "Spessore;Tipo di materiale;Nome del materiale;Lunghezza bordo 1;Nomi delle occorrenze",
    "nl": "Benaming;Hoeveelheid;Lengte - onbewerkt;Breedte - onbewerkt;Dikte - "
    "onbewerkt;Lengte;Breedte;Dikte;"
    "Type materiaal;Naam van materiaal;Kantenband lengte 1;Instantienamen",
    "pt": "Designação;Quantidade;Comprimento - Bruto;Largura - Bruta;Espessura - Bruta;Comprimento;Largura;"
    "Espessura;Tipo de Material;Nome do Material;Comprimento da Borda 1;Nomes de instância",
    "pl": "Oznaczenie;Ilość;Długość - wstępna;Szerokość - wstępna;Grubość - "
    "wstępna;Długość;Szerokość;Grubość;"
    "Typ materiału;Nazwa materiału;Długość krawędzi 1;Nazwy instancji",
    "cs": "Označení;Počet;Hrubá délka;Hrubá šířka;Hrubá tloušťka;Délka;Šířka;Tloušťka;Druh materiálu;"
    "Název materiálu;Hrana podél 1;Názvy instancí",
    "ru": "Определение;Количество;Длина - пильная;Ширина - пильная;Толщина - пильная;Пильная длина;Ширина;"
    "Толщина;Тип материала;Имя материала;Кромка по длине 1;Название",
    "zh": "名称;数量;长度 - 原始;宽度 - 原始;厚度 - 原始;长度;宽度;厚度;材质种类;材质名称;"
    "边缘长度 1;实例名称",
    "a word for raw that is unknown": "Name;Qty;Length xx;Width xx;Thickness xx;Length;Width;Thickness;"
    "Material type;Material name;Edge 1;Instance names",
}


def panels(instance):
    return [(item.name, item.width, item.height, item.demand, item.material) for item in instance.items]


@pytest.mark.parametrize("language", OPENCUTLIST)
def test_opencutlist_is_cut_at_its_raw_sizes_in_any_language(language):
    rows = "Side;2;730 mm;570 mm;18 mm;720 mm;560 mm;18 mm;T;Oak;ABS;a\n"
    rows += "Back;1;~ 710 mm;610,5 mm;8 mm;700 mm;600 mm;8 mm;T;Oak;;b"
    instance, notes = read(f"{OPENCUTLIST[language]}\n{rows}\n", **BOARD)
    assert panels(instance) == [("Side", 730, 570, 2, "Oak / 18 mm"), ("Back", 710, 610.5, 1, "Oak / 8 mm")]
    assert "warning" not in notes


def test_one_list_of_panels_bars_and_hardware_gives_each_stock_its_own():
    text = (
        "Designation;Quantity;Length;Width;Thickness;Material type;Material name\n"
        "Top;1;900;600;18;Sheet "
        "Goods;Ply\nLeg;4;700;40;40;Dimensional;Beech\nHinge;2;60;30;10;Hardware;Hinge\n"
    )
    instance, notes = read(text, **BOARD)
    assert panels(instance) == [("Top", 900, 600, 1, None)]
    assert "warning: not cut (a bar, for a run with --stock LENGTH): row 3 'Leg'" in notes
    assert pieces(read(text, stock=3000)[0]) == [("Leg", 700, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "Quantity,Dimensions,,,Thickness,Area\n2 x,720 mm,x,560 mm,18 mm,0.8\n1 x,700 mm,x,600 mm,8 mm,0.4\n",
        "Qty,Size (mm)\n2,720 x 560 x 18\n1,700x600x8\n",
        "Qty,L x W,Thk\n2,720*560 mm,18\n1,700 X 600 mm,8\n",
        "Qty,X,Y,Z\n2,18,560,720\n1,700,8,600\n",
        "Qty,Length,Width,Height\n2,720,560,18\n1,700,600,8\n",
        "Q;C;L;Espessura\n2;720;560;18\n1;700;600;8\n",
        "Nombre;Longueur;Largeur;Ép.\n2;720;560;18\n1;700;600;8\n",
        "枚数,長さ,幅,板厚\n２,７２０,560,18\n1,700,600,8\n",  # noqa: RUF001
        "Qty,Size,,Thickness\n,Length,Width,\n2,720,560,18\n1,700,600,8\n",
    ],
)
def test_sizes_in_any_layout_give_two_sides_and_a_thickness(text):
    found = panels(read(text, **BOARD)[0])
    assert [(*row[1:4], row[4].removesuffix(" mm")) for row in found] == [
        (720, 560, 2, "18"),
        (700, 600, 1, "8"),
    ]


def test_a_box_is_not_taken_for_a_panel():
    assert "the two sides could be in" in refusal("Length,Width,Height\n600,500,400\n", **BOARD)


@pytest.mark.parametrize(
    "text",
    [
        "Mark,Length,No. of members,No. in each,Total no.\n1,900,4,3,12\n2,800,4,5,20\n",
        "Mark,Length,No. of members,No. of bars\n1,900,4,3\n2,800,4,5\n",
        "Mark,Length,Qty per set,Sets\n1,900,3,4\n2,800,5,4\n",
        "Mark,Length,Qty,Total qty\n1,900,3,12\n2,800,5,20\n",
        "Mark,Length,Anzahl,Elementų,Gesamt\n1,900,3,4,12\n2,800,5,4,20\n",
        "Mark,Cutting length,Nos,A,B,C\n1,900,12,300,200,100\n2,800,20,250,150,\n",
        "Mark,Length,Members,No. in each,Total no.\n1,900,4.0,3.0,1.2e1\n2,800,4.0,5.0,20.0\n",
        "Mark,1,2\nL,900,800\nN,12.0,20.0\n",
        "Title\nMark,1,2\nLength,900,800\nQty,12,20\n",
    ],
)
def test_a_schedule_gives_all_its_bars(text):
    instance, notes = read(text, stock=6000)
    assert pieces(instance) == [("1", 900, 12), ("2", 800, 20)]
    assert (len(instance.stock), "warning" in notes) == (1, False)


def test_a_total_that_is_not_the_product_is_refused():
    text = "Length,No. of members,No. of bars in each,Total no.\n900,4,3,13\n"
    assert "ambiguous: the quantity" in refusal(text, stock=6000)


def test_a_column_for_each_bar_size_is_a_material(tmp_path):
    (tmp_path / "yard.csv").write_text(",D10,D13\n4000,x,\n6000,x,2\n")
    instance, _ = read("Length,D10,D13\n900,3,\n800,1,2\n", stock_file=tmp_path / "yard.csv")
    assert [(i.length, i.demand, i.material) for i in instance.items] == [
        (900, 3, "D10"),
        (800, 1, "D10"),
        (800, 2, "D13"),
    ]
    assert [(b.length, b.available, b.material) for b in instance.stock] == [
        (4000, None, "D10"),
        (6000, None, "D10"),
        (6000, 2, "D13"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "ITEM NO.,QTY.,LENGTH\n1,2,\n1.1,3,900\n2,5,800\n",
        "Name,Length,Quantity,Import ID,Parent ID\nFrame,,2,1,\nRail,900,3,2,1\nPost,800,5,3,\n",
    ],
)
def test_an_assembly_multiplies_its_parts_once_that_is_chosen(text):
    option = read(text, stock=6000)[1].partition("give --column parent=")[2].partition(", or")[0].strip("'")
    assert [row[1:] for row in pieces(read(text, stock=6000, columns={"parent": option})[0])] == [
        (900, 6),
        (800, 5),
    ]


@pytest.mark.parametrize(
    ("grain", "lies"),
    [
        ("L", (600, 200, False)),
        ("", (600, 200, False)),
        ("yes", (600, 200, False)),
        ("quer", (200, 600, False)),
        ("along width", (200, 600, False)),
        ("v", (200, 600, False)),
        ("none", (600, 200, True)),
        ("No grain", (600, 200, True)),
    ],
)
def test_the_grain_decides_how_a_panel_lies(grain, lies):
    [item] = read(f"Length,Width,Grain direction\n600,200,{grain}\n", **BOARD)[0].items
    assert (item.width, item.height, item.rotate) == lies


@pytest.mark.parametrize(
    ("header", "turns"), [("Can rotate", True), ("No rotation", False), ("Ignore grain", True)]
)
def test_a_header_may_forbid_what_another_allows(header, turns):
    assert read(f"Length,Width,{header}\n600,200,yes\n", **BOARD)[0].items[0].rotate is turns


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Боковина", "Полка"]),
        ("koi8-r", ["Боковина", "Полка"]),
        ("cp932", ["側板", "棚板", "引き出し"]),
        ("cp1250", ["Półka górna", "Ścianka"]),
        ("cp1250", ["Bočnice", "Dvířka", "Příčka"]),
        ("cp1252", ["Côté", "Étagère", "Boîte"]),
        ("cp1252", ["Peça", "Ø12"]),
    ],
)
def test_code_pages_are_told_apart(encoding, names):
    text = "name,length\n" + "".join(f"{name},500\n" for name in names)
    assert [item.name for item in read(text.encode(encoding), stock=6000)[0].items] == names


def merged(sheets, **ranges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(**sheets)))
    for name, spans in ranges.items():
        for span in spans:
            book[name].merge_cells(span)
    return saved(book)


def test_a_merged_cell_holds_for_all_its_rows_in_the_stock_too():
    order = [["Length of the cuts"], ["Diameter", "Length", "Qty"], [12, 900, 4], [None, 800], [16, 700, 1]]
    stock = [["Diameter", "Length", "Qty"], [12, 6000, 3], [None, 4000], [16, 5000]]
    data = merged(
        {"order": order, "stock": stock}, order=["A1:C1", "A3:A4", "C3:C4"], stock=["A2:A3", "C2:C3"]
    )
    instance, _ = read(data)
    assert [(item.demand, item.material) for item in instance.items] == [(4, "12"), (4, "12"), (1, "16")]
    assert [(bar.available, bar.material) for bar in instance.stock] == [(3, "12"), (3, "12"), (None, "16")]


def test_a_row_that_is_two_lines_high_counts_once():
    rows = [["Length", "Qty", "Note"], [900, 4, "mitre"], [None, None, "both ends"]]
    assert pieces(read(merged({"a": rows}, a=["A2:A3", "B2:B3"]), stock=6000)[0]) == [("900", 900, 4)]


@pytest.mark.parametrize("column", range(4))
def test_a_formula_with_no_result_is_refused_in_any_column_that_is_read(column):
    row = ["rail", "Oak", "yes", 900]
    row[column] = "=Z1"
    data = workbook(a=[["Name", "Material", "Enabled", "Length"], ["post", "Oak", "yes", 800], row])
    assert f"cell {'ABCD'[column]}3 has the formula '=Z1'" in refusal(data, stock=6000)


def test_a_computed_zero_is_a_zero():
    def computed(_, xml):
        return (
            xml.replace(b"<v />", b"<v>0</v>")
            .replace(b"<v></v>", b"<v>0</v>")
            .replace(b'fullCalcOnLoad="1"', b"")
        )

    data = repacked(workbook(a=[["Length", "Qty"], [900, "=1-1"], [800, 2]]), computed)
    assert [item.demand for item in read(data, stock=6000)[0].items] == [0, 2]


def test_a_hidden_row_gets_a_warning():
    book = openpyxl.load_workbook(io.BytesIO(workbook(a=[["Length"], [900], [800]])))
    book["a"].row_dimensions[3].hidden = True
    assert "to leave it out, give --skip-row 3" in read(saved(book), stock=6000)[1]
