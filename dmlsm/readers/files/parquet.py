"""Read a Parquet file, whose columns have names and types of their own."""

import pandas as pd

from dmlsm.readers.files.containers import Content, check_expansion

MAX_PARQUET_CELLS = 2**28


def read_parquet(content: Content) -> pd.DataFrame:
    """Every column, and the index if it has a name."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(content.data))
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_expansion(size, content.limit, content.name)
        if about.num_rows * about.num_columns > MAX_PARQUET_CELLS:
            raise ValueError(
                f"{content.name} has {about.num_rows:,} rows of {about.num_columns} columns, above "
                f"the limit of {MAX_PARQUET_CELLS:,} cells; save only the rows and columns needed"
            )
        # As a dictionary, a text that is stored once is also held once.
        # An ordered category is one already, and asking for it would lose the order.
        fields = pq.read_schema(pa.BufferReader(content.data))
        ordered = {field.name for field in fields if getattr(field.type, "ordered", False)}
        others = [name for name in about.schema.names if name not in ordered]
        file = pq.ParquetFile(pa.BufferReader(content.data), read_dictionary=others)
        # A float would round long integer ids in a column with a blank.
        frame = file.read().to_pandas(integer_object_nulls=True)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(
            f"{content.name} is damaged or cut short ({error}); get a fresh copy"
        ) from None
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True)
