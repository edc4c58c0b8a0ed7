import os
from contextlib import closing

import pytest

from tests.promises.faults.sites import Sites
from tests.promises.faults.trials import Trials


@pytest.fixture(scope="package")
def sqlite(tmp_path_factory):
    return Trials(Sites(tmp_path_factory.mktemp("faults")))


@pytest.fixture(scope="package")
def postgres(tmp_path_factory):
    if not (server := os.environ.get("KAITORI_TEST_POSTGRES")):
        pytest.skip("PostgreSQL was not tested: set KAITORI_TEST_POSTGRES to a server's URL (.ci/postgres starts one)")
    with closing(Sites(tmp_path_factory.mktemp("faults"), server)) as sites:
        yield Trials(sites)


@pytest.fixture(params=["sqlite", "postgres"])
def trials(request):
    return request.getfixturevalue(request.param)
