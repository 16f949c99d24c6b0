"""Tables in memory: pandas, polars, xarray, Arrow and NumPy."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._readers.cells import TIME_NAME
from ouremote._readers.table import Role, Table, from_arrow


def read(source: Any) -> Table:
    library = type(source).__module__.partition(".")[0]
    if library == "polars":
        source = source.collect() if hasattr(source, "collect") else source
        return from_arrow((source.to_frame() if hasattr(source, "to_frame") else source).to_arrow())
    if isinstance(source, pa.Table):
        return from_arrow(source)
    if library == "xarray":
        return _from_xarray(source)
    if np.ma.isMaskedArray(source) and source.dtype.names is None:
        source = checks.unmasked(source)
    return from_pandas(source)


def from_pandas(source: Any) -> Table:
    frame = pd.DataFrame(source)
    roles: dict[str, Role] = {}
    if isinstance(frame.index, pd.MultiIndex):
        levels = frame.index.to_frame(index=False)
        roles = {str(name): "label" for name, kind in levels.dtypes.items() if kind.kind == "O"}
        frame = pd.concat([levels, frame.reset_index(drop=True)], axis=1)
    has_index = not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None
    names = [_name(name) for name in frame.columns]
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    if has_index:
        is_time = isinstance(source, pd.Series) or frame.index.dtype.kind in "mMf"
        names.insert(0, str(frame.index.name or ("time" if is_time else "index")))
        series.insert(0, frame.index.to_series())
    arrays = [pa.array(s.astype(str) if s.dtype == object else s) for s in series]
    return from_arrow(pa.table(arrays, names=names)).with_roles(roles)


def _name(name: object) -> str:
    if isinstance(name, tuple):
        return " ".join(map(str, name)).strip()
    return name if isinstance(name, str) else ""


def _from_xarray(source: Any) -> Table:
    data = (
        source if hasattr(source, "data_vars") else source.to_dataset(name=source.name or "value")
    )
    is_time = {
        dim: data[dim].dtype.kind in "mM" or bool(TIME_NAME.search(str(dim))) for dim in data.dims
    }
    roles: dict[str, Role] = dict.fromkeys(map(str, data.coords), "bookkeeping")
    if any(is_time.values()):
        roles |= {str(dim): "time" if is_time[dim] else "label" for dim in data.dims}
    elif len(data.dims) == 1:  # its coordinate may hold the times, and a bare position does not
        roles = {str(dim): "bookkeeping" for dim in data.dims if dim not in data.coords}
    else:
        raise InputError(f"one of its dimensions {list(data.dims)} must be named time")
    table = from_pandas(data.to_dataframe().reset_index()).with_roles(roles)
    units = {str(name): str(item.attrs.get("units", "")) for name, item in data.variables.items()}
    return Table([replace(column, unit=units.get(column.name, "")) for column in table.columns])
