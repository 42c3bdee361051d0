"""A pandas type for a column of lists that can be written to Parquet and read again.

Dask cannot write a column of `object`, whose contents it does not know. pandas writes its Arrow lists, but
notes their type in the file under a name that it cannot read. This type is theirs, noted as `object`.
"""

from __future__ import annotations

from typing import Any

import pandas
from dask.dataframe.extensions import make_array_nonempty


class ListDtype(pandas.ArrowDtype):  # type: ignore[misc]
    def __str__(self) -> str:
        return "object"

    @classmethod
    def construct_array_type(cls) -> type[ListArray]:
        return ListArray


class ListArray(pandas.arrays.ArrowExtensionArray):  # type: ignore[misc]
    @property
    def dtype(self) -> Any:
        return ListDtype(super().dtype.pyarrow_dtype)


# Dask learns what an operation gives by trying it on two such values.
make_array_nonempty.register(ListDtype, lambda dtype: pandas.array([[], None], dtype))
