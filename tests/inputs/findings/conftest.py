import pytest

from tests.support.site import Site


@pytest.fixture
def site(lite, tmp_path):
    return Site(lite, tmp_path, peak_kw=500)


@pytest.fixture
def anywhere(desk, tmp_path):
    """The site on both databases."""
    return Site(desk, tmp_path, peak_kw=500)
