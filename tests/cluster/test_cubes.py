import numpy as np
import pytest
import xarray as xr

from cluster.cubes import Cube
from cluster.layouts import Layout, lay_out
from cluster.stores import Folder

TEMPLATE = xr.Dataset(
    {"value": (("mix", "scenario"), np.full((2, 5), np.nan), {"units": "money"})},
    {"mix": np.array(["a", "é"], dtype=object), "scenario": range(5)},
    {"seed": 1},
)
BLOCKS = [(slice(mix, mix + 1), cut) for mix in (0, 1) for cut in (slice(0, 3), slice(3, 5))]
VALUES = np.arange(10.0).reshape(2, 5)
LAYOUT, FILES = lay_out(TEMPLATE, {"mix": 1, "scenario": 3})


@pytest.fixture
def cube(tmp_path):
    cube = Cube(Folder(str(tmp_path / "cube.zarr")), LAYOUT)
    cube.prepare(FILES)
    return cube


def write(cube, *indices):
    for index in indices:
        cube.write(index, {"value": VALUES[BLOCKS[index]]})


@pytest.mark.filterwarnings("error")
def test_a_cube_resumes_with_its_missing_blocks_and_opens_in_xarray(cube):
    assert cube.survey().to_do == [0, 1, 2, 3]
    write(cube, 3, 0)
    assert cube.survey() == ([1, 2], [])
    write(cube, 1, 2)
    stored = xr.open_zarr(cube.store.path)
    assert stored["value"].sel(mix="é").values.tolist() == VALUES[1].tolist()
    assert (stored["value"].attrs, stored.attrs) == ({"units": "money"}, {"seed": 1})
    assert stored["value"].chunks == ((1, 1), (3, 2))
    assert Layout.read(cube.store) == LAYOUT


def test_an_unfinished_cube_cannot_be_read_as_finished(cube):
    write(cube, 0, 1, 2)
    with pytest.raises(OSError, match="lacks 1 blocks"):
        cube.open()


@pytest.mark.parametrize("harm", [lambda data: data[:-1], lambda data: b"", lambda data: data[::-1], None])
def test_harm_to_any_file_is_mended_and_costs_at_most_its_own_block(cube, harm):
    write(cube, 0, 1, 2, 3)
    files = {file: file.read_bytes() for file in cube.store.path.rglob("*") if file.is_file()}
    for file, data in files.items():
        file.write_bytes(harm(data)) if harm else file.unlink()
        cube.prepare(FILES)
        redone = cube.survey().to_do
        assert len(redone) == (file.relative_to(cube.store.path).as_posix() not in FILES), file
        write(cube, *redone)
        assert {each: each.read_bytes() for each in files} == files


def test_a_block_copied_with_its_mark_to_another_place_does_not_pass(cube):
    write(cube, 0)
    for source, target in (("value/c/0/0", "value/c/1/0"), ("done/c/0", "done/c/2")):
        cube.store.write(target, cube.store.read(source))
    assert cube.survey().damaged == [2]


def test_a_variable_may_lack_a_dimension_that_is_cut_or_have_none(tmp_path):
    template = TEMPLATE.assign(by_mix=("mix", np.full(2, np.nan)), total=np.nan)
    layout, files = lay_out(template, {"scenario": 100})
    (cube := Cube(Folder(str(tmp_path)), layout)).prepare(files)
    cube.write(0, {"value": VALUES, "by_mix": VALUES.sum(1), "total": VALUES.sum()})
    assert cube.survey().to_do == []
    assert (cube.open()["by_mix"].values.tolist(), cube.open()["total"].item()) == ([10, 35], 45)
