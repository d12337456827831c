import pytest

from skyhaul.errors import SkyhaulError
from skyhaul.positions.read import Heights, read_hubs, read_sites


def town(latitude, longitude, count):
    return "".join(f"{latitude + i / 1000},{longitude}\n" for i in range(count))


TOWN = "lat,lon\n" + town(50, 19, 20)


def test_invalid_rows_are_reported_by_editor_line(read):
    text = 'Title\n\nid,lat,lon\n"two\nlines",50,19\na,0,0\n\nb,,\nc,95,19\nd,5O,19\ne,f,50,19\n'
    sites = read(text)
    assert list(sites.table.id) == ["two\nlines"]
    for fault, row in {
        "0,0": 6,
        "No pos": 8,
        "impossible": 9,
        "unreadable": 10,
        "More": 11,
    }.items():
        assert any(fault in note and f"1 row ({row})" in note for note in sites.notes)
    with pytest.raises(SkyhaulError, match=r"\(11\).*\(9\).*sites\.invalid_rows=drop"):
        read(text, invalid_rows="refuse")


def test_a_no_data_value_is_no_position_in_metres(read):
    assert list(read("x_m,y_m\n0,0\n-3.4e38,5\n").table.id) == ["s1"]


def test_a_total_is_dropped_but_not_a_site_of_that_name(read):
    top = "id,x_m,y_m\na,0,0\nb,10,20\nc,5,5\n"
    assert len(read(top + "Total,15,25").table) == 3
    assert len(read(top + "Total,15,30").table) == len(read(top + "d,15,25").table) == 4


@pytest.mark.parametrize(
    ("rows", "policy", "kept", "said"),
    [
        ("19,50\n" * 3, "auto", 20, "swapped, in 3 rows (22, 23, 24)"),
        ("19,50\n", "keep", 21, "kept"),
        ("-50,19\n", "auto", 20, "A far outlier in 1 row (22)"),
        ("50.5,19\n", "auto", 21, "An outlier in 1 row (22), at least 55 km"),
        ("50.5,19\n", "drop", 20, "dropped"),
        (town(40, 19, 3), "auto", 23, "kept"),
    ],
)
def test_outliers(read, rows, policy, kept, said):
    sites = read(TOWN + rows, outliers=policy)
    assert len(sites.table) == kept
    assert any(said in note for note in sites.notes if "outlier" in note)


@pytest.mark.parametrize("text", [TOWN + town(51, 20, 15), "lat,lon\n50,19\n51,21\n49,17\n52,19"])
def test_two_towns_and_sparse_lists_have_no_outliers(read, text):
    assert len(read(text, outliers="refuse").table) == len(text.splitlines()) - 1


def test_dropped_rows_do_not_move_the_frame(read):
    assert read(TOWN + "0,0\n19,50\n").frame == read(TOWN).frame


REPEATS = "id,x_m,y_m\na,0,0\na,1,1\na-2,0,0\n,2,2\n"


@pytest.mark.parametrize(
    ("settings", "ids"),
    [
        ({}, ["a", "a-3", "a-2", "s4"]),
        ({"repeated_ids": "drop"}, ["a", "a-2", "s4"]),
        ({"repeated_positions": "drop"}, ["a", "a-2", "s4"]),
    ],
)
def test_repeats(read, settings, ids):
    assert list(read(REPEATS, **settings).table.id) == ids


@pytest.mark.parametrize(("key", "row"), [("repeated_ids", 3), ("repeated_positions", 4)])
def test_repeats_can_be_refused(read, key, row):
    with pytest.raises(SkyhaulError, match=rf"1 row \({row}\).*sites\.{key}=drop"):
        read(REPEATS, **{key: "refuse"})


def test_bounds_cross_the_date_line_and_rename_nothing(read):
    text = "lat,lon\n-17,170\n-17,179.9\n-17,-179.9\n"
    assert list(read(text, bounds=[179, -18, -179, -16]).table.id) == ["s2", "s3"]
    with pytest.raises(SkyhaulError, match=r"sites\.bounds holds no position"):
        read(text, bounds=[-18, 0, -16, 1])


SECTORS = """id,lat,lon,demand,Antenna height (ft),elevation
a1,50,19,10,100,900
b1,50.01,19,,,900
a2,50,19,,200,900
b2,50.01,19,,,900
a3,50,19,5,50,900
"""


def test_sectors_merge_into_one_site(source):
    sites = read_sites(source(SECTORS, repeated_positions="merge"), Heights.NEEDED)
    table = sites.table[["id", "demand_mbps", "height_m"]].fillna(-1)
    assert table.to_numpy().tolist() == [["a1", 15, 60.96], ["b1", -1, -1]]
    assert sites.rows.id.tolist() == ["a1", "b1", "a2", "b2", "a3"]
    assert sites.rows.site.tolist() == [0, 1, 0, 1, 0]
    assert sites.rows.demand_mbps.fillna(-1).tolist() == [10, -1, -1, -1, 5]


def test_unmerged_sectors_name_the_setting(read):
    sites = read(SECTORS)
    assert sites.rows.site.tolist() == [0, 1, 2, 3, 4]
    assert "height_m" not in sites.table
    assert "sites.repeated_positions=merge" in " ".join(sites.notes)


def test_a_merged_mast_counts_once(read):
    merged = read(TOWN + town(50, 19, 3) + "-50,19\n" * 30, repeated_positions="merge")
    assert merged.table.equals(read(TOWN).table)


def test_hubs_are_never_merged(source):
    with pytest.raises(SkyhaulError, match="only sites can be merged"):
        read_hubs(source(SECTORS, repeated_positions="merge"), None)
