"""Reads tables with Hudi's Python package. Each line of input is a request, and gets one line of output."""
import json
import sys

import pyarrow as pa
from hudi import HudiTableBuilder


def texts(column):
    kind = column.type
    if pa.types.is_binary(kind):
        return [None if value is None else value.hex() for value in column.to_pylist()]
    if pa.types.is_floating(kind):
        return column.cast(pa.float64()).cast(pa.string()).to_pylist()
    if pa.types.is_decimal(kind):
        return [None if value is None else format(value, "f") for value in column.to_pylist()]
    if pa.types.is_timestamp(kind):
        column = column.cast(pa.timestamp("us"))
    return column.cast(pa.string()).to_pylist()


def read(url, columns, options):
    batches = HudiTableBuilder.from_base_uri(url).with_options(options).build().read()
    return [row for batch in batches for row in zip(*(texts(batch.column(name)) for name in columns))]


for line in sys.stdin:
    try:
        answer = {"rows": read(**json.loads(line))}
    except BaseException as error:  # A panic in Rust is no Exception.
        answer = {"error": repr(error)}
    print("answer " + json.dumps(answer), flush=True)
