"""Each check runs once; the tests then judge its evidence against changed claims."""

from dataclasses import replace

import pytest

from tnmmf.paper.claims import CLAIMS, Setting


@pytest.fixture(scope="session")
def gathered():
    """Every claim, by key, with its quick check at seed 0 already run."""
    found = {}
    for claim in CLAIMS:
        evidence = claim.check(Setting(claim.key, 0, True))
        found[claim.key] = replace(claim, check=lambda _, kept=evidence: kept, controls=())
    return found
