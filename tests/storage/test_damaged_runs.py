"""Damage that would crash or hang HDF5, or fill the memory."""

import contextlib
import io
import random

import h5py
import pytest

from schottkylab.storage import InputError, read, run_reader
from tests.support import DATA

RUN = (DATA / "run-format-1.h5").read_bytes()


@pytest.mark.parametrize(
    ("name", "shape", "kind"),
    [("voltage", (100, 10**10), "f8"), ("points", (10**12,), "i8"), ("title", (), "S1000000000")],
)
def test_a_declared_size_is_not_allocated(load, name, shape, kind):
    image = io.BytesIO(RUN)
    with h5py.File(image, "r+") as root:
        del root["entry/curve_1"][name]
        root["entry/curve_1"].create_dataset(name, shape, kind)
    with pytest.raises(InputError, match=f"damaged.*{name}"):
        load(image.getvalue())


def test_a_heap_with_a_hole_does_not_hang(load):
    first_object = RUN.index(b"GCOL") + 16
    with pytest.raises(InputError, match="damaged"):
        load(RUN[:first_object] + bytes(16) + RUN[first_object + 16 :])


def test_a_broken_heap_that_nothing_uses_loses_no_point(load):
    half_written = b"GCOL\x01\0\0\0" + (4096).to_bytes(8, "little") + bytes(4080)
    assert list(map(len, load(RUN + half_written))) == list(map(len, load(RUN)))


def test_a_damaged_type_of_text_does_not_crash(load):
    text_type = b"\x19\x01\x01\x00\x10\0\0\0"
    with pytest.raises(InputError, match="damaged"):
        load(RUN.replace(text_type, b"\x19\x0f" + text_type[2:]))


def test_random_damage_gives_curves_or_a_clear_error(load):
    chance = random.Random(0)
    for _ in range(40):
        content = bytearray(RUN)
        for _ in range(5):
            content[chance.randrange(len(RUN))] = chance.randrange(256)
        with contextlib.suppress(InputError):
            assert all(map(len, load(bytes(content))))


def test_a_mistake_of_our_own_is_not_called_damage(monkeypatch):
    monkeypatch.setattr(run_reader, "_curves", lambda *_: None + 1)
    with pytest.raises(InputError, match="fault in schottkylab") as caught:
        read(DATA / "run-format-1.h5")
    assert "is damaged" not in str(caught.value)
