import multiprocessing
import os
import subprocess

import pytest

from whyshell import Knowledge

PEOPLE, CHILDREN = 60_000, 4


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_children_of_a_fork_share_an_indexed_file(root, tmp_path):
    (tmp_path / "r.bac").write_text("FACT $Person earns $Number UNIQUE $Number @")
    (tmp_path / "f.facts").write_text("".join(f"p{number} earns {number}\n" for number in range(PEOPLE)))
    factfile = root / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "factfile"
    subprocess.run([factfile, "build", "r.bac", "f.facts", "-o", "f.fdb"], cwd=tmp_path, check=True)
    knowledge, forks = Knowledge.load(tmp_path / "r.bac", tmp_path / "f.fdb"), multiprocessing.get_context("fork")
    together = forks.Barrier(CHILDREN)

    def look_up(first):
        together.wait()
        for number in range(first, PEOPLE, 37):
            assert knowledge.consult().query(f"p{number} earns $Number").matches[0].bindings == {"Number": number}

    children = [forks.Process(target=look_up, args=[first]) for first in range(CHILDREN)]
    for child in children:
        child.start()
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0] * CHILDREN
