"""Between the values in a result and a JSON manifest with plain numeric arrays beside it.

None, booleans, integers, finite floats and text stand for themselves in the manifest. Anything
else is an object whose ``type`` says how to rebuild it.
"""

import datetime
import json
import math
import re
import sys
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..stats.unit_curves import UnitCurves
from .registry import known_class

_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


class UnknownClassError(Exception):
    """A class or field that is not part of this version's results."""


def _posterior_groups(value: Any) -> dict[str, Any] | None:
    """Return the datasets of either generation of ArviZ's container; None for anything else."""
    xarray, kind = sys.modules.get("xarray"), type(value)
    if xarray is not None and isinstance(value, xarray.DataTree):
        nodes = (node for node in value.subtree if node is not value)
        return {node.relative_to(value): node.to_dataset(inherit=False) for node in nodes}
    if kind.__name__ == "InferenceData" and kind.__module__.startswith("arviz"):
        return {group: value[group] for group in value.groups()}
    return None


class Encoder:
    """Turns values into a manifest, and collects their ``arrays`` by path."""

    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self._shared: dict[int, Any] = {}

    def encode(self, value: Any, path: str) -> Any:
        """Return the manifest of a value whose arrays go under ``path``."""
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else {"type": "float", "value": str(value)}
        if value is pd.NA or value is pd.NaT:
            return {"type": "missing", "value": str(value)}
        if isinstance(value, datetime.date):
            kind = "datetime" if isinstance(value, datetime.datetime) else "date"
            return {"type": kind, "value": value.isoformat()}
        if isinstance(value, np.ndarray):
            return self._array(value, path)
        if isinstance(value, tuple | list):
            items = [self.encode(item, f"{path}/{i}") for i, item in enumerate(value)]
            return {"type": "tuple" if isinstance(value, tuple) else "list", "items": items}
        if isinstance(value, mne.Info):
            return {"type": "info", "json": json.dumps(value.to_json_dict())}
        if isinstance(value, dict):
            return {"type": "dict", "items": self._items(value, path)}
        if isinstance(value, pd.DataFrame):
            return self._frame(value, path)
        if is_dataclass(value) and known_class(type(value).__name__) is type(value):
            return self._dataclass(value, path)
        if (groups := _posterior_groups(value)) is not None:
            plain = {name: _plain_dataset(dataset) for name, dataset in groups.items()}
            attrs = self.encode(dict(value.attrs), f"{path}/_attrs")
            return {"type": "idata", "groups": self.encode(plain, path), "attrs": attrs}
        raise TypeError(
            f"Cannot save {path.replace('/', '.').replace('data', 'result', 1)}: the file format "
            f"holds no {type(value).__name__}. Replace it with numbers, text, arrays or tables."
        )

    def _dataclass(self, value: Any, path: str) -> dict[str, Any]:
        if id(value) in self._shared:
            return self._shared[id(value)]
        names = (field.name for field in fields(value) if field.init)
        parts = {name: self.encode(getattr(value, name), f"{path}/{name}") for name in names}
        node = {"type": "dataclass", "class": type(value).__name__, "fields": parts}
        if isinstance(value, UnitCurves):  # The results of a comparison hold the same ones.
            self._shared[id(value)] = node
        return node

    def _items(self, mapping: dict[Any, Any], path: str) -> list[list[Any]]:
        return [
            [self.encode(key, f"{path}/_key{i}"), self.encode(item, f"{path}/{_name(key, i)}")]
            for i, (key, item) in enumerate(mapping.items())
        ]

    def _array(self, array: Array, path: str) -> dict[str, Any]:
        kind = array.dtype.kind
        if kind in "biufcmM":
            self.arrays[path] = array.view(np.int64) if kind in "mM" else np.asarray(array)
            return {"type": "array", "path": path, "dtype": array.dtype.str}
        items = self.encode(array.ravel().tolist(), path)
        return {"type": "items", "text": kind == "U", "shape": array.shape, "items": items}

    def _frame(self, frame: pd.DataFrame, path: str) -> dict[str, Any]:
        repeated = frame.columns.has_duplicates
        return {
            "type": "frame",
            "index": self._index(frame.index, f"{path}/_index"),
            "columns": self._index(frame.columns, f"{path}/_columns"),
            "values": [
                self._column(column, f"{path}/{_name(None if repeated else name, i)}")
                for i, (name, column) in enumerate(frame.items())
            ],
            "attrs": self.encode(dict(frame.attrs), f"{path}/_attrs"),
        }

    def _index(self, index: pd.Index, path: str) -> dict[str, Any]:
        names = self.encode(list(index.names), f"{path}/names")
        if isinstance(index, pd.RangeIndex):
            return {"type": "range", "range": [index.start, index.stop, index.step], "names": names}
        levels = [
            self._column(index.get_level_values(i), f"{path}/{i}") for i in range(index.nlevels)
        ]
        return {"type": "index", "levels": levels, "names": names}

    def _column(self, column: Any, path: str) -> dict[str, Any]:
        dtype = column.dtype
        if isinstance(dtype, pd.CategoricalDtype):
            return {
                "type": "categorical",
                "codes": self._array(column.array.codes, f"{path}/codes"),
                "categories": self._index(dtype.categories, f"{path}/categories"),
                "ordered": bool(dtype.ordered),
            }
        values = column.to_numpy() if isinstance(dtype, np.dtype) else column.to_numpy(object)
        return {"type": "column", "dtype": str(dtype), "values": self._array(values, path)}


def _name(key: Any, position: int) -> str:
    """Name an entry in the file by its key, or by its position where HDF5 could trip on that."""
    return key if isinstance(key, str) and _PLAIN_NAME.fullmatch(key) else str(position)


def _plain_dataset(dataset: Any) -> dict[str, Any]:
    def plain(variables: Any) -> dict[str, Any]:
        return {
            name: {"dims": item.dims, "data": item.to_numpy(), "attrs": dict(item.attrs)}
            for name, item in variables.items()
        }

    attrs = dict(dataset.attrs)
    return {"data_vars": plain(dataset.data_vars), "coords": plain(dataset.coords), "attrs": attrs}


class Decoder:
    """Turns a manifest back into values, with ``load`` to fetch an array by its path."""

    def __init__(self, load: Callable[[str], Array]) -> None:
        self.load = load

    def decode(self, node: Any) -> Any:
        """Return the value that a manifest describes."""
        if not isinstance(node, dict):
            return node
        match node["type"]:
            case "float":
                return float(node["value"])
            case "missing":
                return pd.NaT if node["value"] == "NaT" else pd.NA
            case "date":
                return datetime.date.fromisoformat(node["value"])
            case "datetime":
                return datetime.datetime.fromisoformat(node["value"])
            case "list":
                return [self.decode(item) for item in node["items"]]
            case "tuple":
                return tuple(self.decode(item) for item in node["items"])
            case "dict":
                return {self.decode(key): self.decode(item) for key, item in node["items"]}
            case "array":
                return self.load(node["path"]).view(node["dtype"])
            case "items":
                items = np.fromiter(self.decode(node["items"]), object).reshape(node["shape"])
                return items.astype(str) if node["text"] else items
            case "info":
                return mne.Info.from_json_dict(json.loads(node["json"]))
            case "dataclass":
                return self._dataclass(node)
            case "idata":
                return self._idata(node)
            case "frame" | "range" | "index" | "categorical" | "column":
                return self._pandas(node)
        raise UnknownClassError(f"a value of type {node['type']!r}")

    def _dataclass(self, node: dict[str, Any]) -> Any:
        kind = known_class(node["class"])
        if kind is None:
            raise UnknownClassError(f"the class {node['class']!r}")
        if unknown := set(node["fields"]) - {field.name for field in fields(kind)}:
            raise UnknownClassError(f"the field {kind.__name__}.{min(unknown)}")
        return kind(**{name: self.decode(part) for name, part in node["fields"].items()})

    def _pandas(self, node: dict[str, Any]) -> Any:
        match node["type"]:
            case "column":
                return pd.Series(self.decode(node["values"]), dtype=node["dtype"])
            case "categorical":
                codes, categories = self.decode(node["codes"]), self.decode(node["categories"])
                return pd.Series(pd.Categorical.from_codes(codes, categories, node["ordered"]))
            case "range":
                return pd.RangeIndex(*node["range"], name=self.decode(node["names"])[0])
            case "index":
                levels = [self.decode(level) for level in node["levels"]]
                names = self.decode(node["names"])
                if len(levels) > 1:
                    return pd.MultiIndex.from_arrays(levels, names=names)
                return pd.Index(levels[0], dtype=levels[0].dtype).rename(names[0])
        index = self.decode(node["index"])
        columns = dict(enumerate(map(self.decode, node["values"])))
        frame = pd.DataFrame(columns, index=None if columns else index)
        frame.index, frame.columns = index, self.decode(node["columns"])
        frame.attrs = self.decode(node["attrs"])
        return frame

    def _idata(self, node: dict[str, Any]) -> Any:
        """Rebuild the draws in the container that the installed ArviZ works with."""
        import xarray

        plain = self.decode(node["groups"])
        groups = {name: xarray.Dataset.from_dict(group) for name, group in plain.items()}
        if version("arviz").startswith("0."):
            import arviz

            idata = arviz.InferenceData(**groups)
        else:
            idata = xarray.DataTree.from_dict(groups)
        idata.attrs = self.decode(node["attrs"])
        return idata
