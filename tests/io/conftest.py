from uuid import uuid4

import h5py
import numpy as np
import pytest
from scipy.io import savemat


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _store(parent, name, value):
    """Write a value as MATLAB's format 7.3 does: transposed, with its class, cells by reference."""
    if isinstance(value, dict):
        node, kind = parent.create_group(name), "struct"
        for field, own in value.items():
            _store(node, field, own)
    elif isinstance(value, str):
        node = parent.create_dataset(name, data=np.array([[ord(c)] for c in value], "uint16"))
        kind = "char"
    elif (value := np.asarray(value)).dtype.names:
        node, kind = parent.create_group(name), "struct"
        for field in value.dtype.names:
            _references(node, field, value[field])
    elif value.dtype == object:
        node, kind = _references(parent, name, value), "cell"
    elif not value.size:
        node, kind = parent.create_dataset(name, data=np.zeros(2, "uint64")), "double"
        node.attrs["MATLAB_empty"] = 1
    else:
        node = parent.create_dataset(name, data=np.atleast_2d(value).T.astype(float))
        kind = "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def _references(parent, name, cells):
    pool = parent.file.require_group("#refs#")
    references = [[_store(pool, uuid4().hex, cell).ref] for cell in cells]
    return parent.create_dataset(name, data=references, dtype=h5py.ref_dtype)


def _save_hdf5(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _store(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


@pytest.fixture(params=["v5", "v7.3"])
def save_mat(request):
    """Save variables in either of MATLAB's formats."""
    if request.param == "v5":
        return lambda path, variables: savemat(path, variables, appendmat=False)
    return _save_hdf5
