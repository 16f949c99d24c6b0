"""Parquet."""

import pyarrow as pa
import pyarrow.parquet

from ouremote._base.errors import InputError
from ouremote._readers.source import check_size
from ouremote._readers.table import Table, from_arrow


def owns(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def read(data: bytes) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        check_size(file.metadata.num_rows * file.metadata.num_columns * 8)
        return from_arrow(file.read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it is a damaged Parquet file ({error})") from None
