"""The answer to a Prometheus query over a range: a matrix, with labels for each series."""

import re

import numpy as np
import pyarrow as pa

from ouremote._base.errors import InputError
from ouremote._readers.formats import json_records
from ouremote._readers.notes import Note
from ouremote._readers.table import Table, long_table


def owns(head: bytes) -> bool:
    marks = rb'"resultType"\s*:|"metric"\s*:\s*\{', rb'"result"\s*:\s*\['
    return json_records.owns(head) and all(re.search(mark, head) for mark in marks)


def read(data: bytes, notes: list[Note]) -> Table:
    document = json_records.document(data)
    try:
        every = document.get("data", document)["result"]
        results = [result for result in every if "values" in result]
        notes += [Note(f"Prometheus warns: {text}") for text in document.get("warnings", ())]
        if len(every) > len(results):
            notes.append(Note(f"histograms, which are left out: {len(every) - len(results)}"))
        labels = [dict(result["metric"]) for result in results]
        points = [(str(t), str(value)) for result in results for t, value in result["values"]]
        owners = np.repeat(np.arange(len(results)), [len(result["values"]) for result in results])
        times, values = zip(*points, strict=True)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            "this Prometheus answer has no series of values; ask query_range for them"
        ) from None
    metrics = [str(label_set.pop("__name__", "")) for label_set in labels]
    shared = [
        item for item in labels[0].items() if all(item in label_set.items() for label_set in labels)
    ]
    tags = [
        ",".join(f"{key}={value}" for key, value in label_set.items() if (key, value) not in shared)
        for label_set in labels
    ]
    tags, metrics = (pa.array(texts).take(owners) for texts in (tags, metrics))
    return long_table(pa.array(times), pa.array(values), tags=tags, metric=metrics)
