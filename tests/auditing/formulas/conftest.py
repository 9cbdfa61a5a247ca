import pytest

import calsheet
from tests.auditing.sheets import save


@pytest.fixture
def audited(tmp_path):
    return lambda cells, *arguments, **sheets: calsheet.audit(
        save(tmp_path / "book.xlsx", cells, *arguments, **sheets)
    )
