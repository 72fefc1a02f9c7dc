"""What client generators need of the OpenAPI document. `.ci/client` generates one and uses it."""

import re
from collections import Counter

from tests.support import surface


def test_no_two_schemas_share_a_title_or_a_class_name():
    schemas = surface.openapi()["components"]["schemas"]
    titles = Counter(re.sub(r"[\W_]", "", each["title"]).lower() for each in schemas.values())
    assert [title for title, count in titles.items() if count > 1] == []
    # Two models with one name are both listed by their module's path, which is not public.
    assert [name for name in schemas if "__" in name] == []
    assert schemas["GasPrice-Input"]["title"] != schemas["GasPrice-Output"]["title"]
