import numpy as np
import pytest
import xarray as xr

from cluster.cubes import Cube

TEMPLATE = xr.Dataset(
    {"value": (("mix", "scenario"), np.full((2, 5), np.nan), {"units": "money"})},
    {"mix": np.array(["a", "é"], dtype=object), "scenario": range(5)},
    {"seed": 1},
)
BLOCKS = [
    {"mix": slice(mix, mix + 1), "scenario": cut} for mix in (0, 1) for cut in (slice(0, 3), slice(3, 5))
]
VALUES = np.arange(10.0).reshape(2, 5)


def write(cube, *indices):
    for index in indices:
        cube.write(index, BLOCKS[index], {"value": VALUES[tuple(BLOCKS[index].values())]})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("group", [None, "part"])
def test_a_cube_resumes_with_its_missing_blocks_and_opens_in_xarray(tmp_path, group):
    cube = Cube(tmp_path / "cube.zarr", group)
    assert cube.prepare(TEMPLATE, BLOCKS) == [0, 1, 2, 3]
    write(cube, 3, 0)
    assert cube.prepare(TEMPLATE, BLOCKS) == [1, 2]
    write(cube, 1, 2)
    stored = xr.open_zarr(tmp_path / "cube.zarr", group=group)
    assert stored["value"].sel(mix="é").values.tolist() == VALUES[1].tolist()
    assert (stored["value"].attrs, stored.attrs) == ({"units": "money"}, {"seed": 1})
    assert stored["value"].chunks == ((1, 1), (3, 2))


def test_an_unfinished_cube_cannot_be_read_as_finished(tmp_path):
    cube = Cube(tmp_path / "cube.zarr")
    cube.prepare(TEMPLATE, BLOCKS)
    write(cube, 0, 1, 2)
    with pytest.raises(RuntimeError, match="lacks 1 blocks"):
        cube.open()
