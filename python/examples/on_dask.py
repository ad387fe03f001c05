"""Decides a caseload on a Dask cluster: on_dask.py RULES 'cases-*.csv' 'decisions-*.csv' [SCHEDULER].

Each worker needs the package, but not the rule files: the knowledge travels with the work.
"""

import sys

import dask.dataframe as dd
from dask.distributed import Client

from whyshell import Knowledge


def decide_partitions(knowledge: Knowledge, cases: dd.DataFrame) -> dd.DataFrame:
    # Dask has a thread for each core already.
    decisions: dd.DataFrame = cases.map_partitions(knowledge.decide, threads=1, meta=knowledge.decide(cases.head(0)))
    return decisions


if __name__ == "__main__":
    rules, inputs, outputs, *scheduler = sys.argv[1:]
    with Client(*scheduler):
        # As text, a code like 007 keeps its zeros, and the choice "none" is no missing value.
        cases = dd.read_csv(inputs, dtype=str, keep_default_na=False)
        decide_partitions(Knowledge.load(rules), cases).to_csv(outputs, index=False)
