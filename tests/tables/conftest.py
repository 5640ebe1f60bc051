from pathlib import Path

import pytest


@pytest.fixture
def sort(cli):
    def run(content, *options):
        Path("table").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("sort", "table", *options)

    return run
