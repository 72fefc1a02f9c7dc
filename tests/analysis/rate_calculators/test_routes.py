import io
import json

import openpyxl
import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from service.api.routes.calculators import router
from service.base.errors import Refused

NAMES = ["tac", "revenue-requirement", "rate-design", "true-up", "border-east", "crs"]


@pytest.fixture(scope="module")
def client():
    app = FastAPI()
    app.include_router(router, prefix="/v1")
    return TestClient(app, base_url="http://testserver/v1/")


def post_text(client, text):
    headers = {"Content-Type": "application/json"}
    return client.post("calculators/true-up", content=text, headers=headers)


def test_the_six_are_listed(client):
    assert [each["name"] for each in client.get("calculators").json()] == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs_and_is_the_schemas_own(client, name):
    given = client.get(f"calculators/{name}/example").json()
    lines = client.post(f"calculators/{name}", json=given).json()["lines"]
    assert {"number", "key", "label", "value", "unit", "formula", "source"} <= set(lines[0])
    paths = client.app.openapi()["paths"]
    body = paths[f"/v1/calculators/{name}"]["post"]["requestBody"]["content"]["application/json"]
    assert body["schema"]["$ref"].endswith(f"/{name.title().replace('-', '')}Input")
    assert body["schema"]["examples"][0].keys() == given.keys()


def test_a_json_number_reaches_the_arithmetic_exactly(client):
    text = """{"first_month": "2014-01", "annual_interest_rate": 0,
        "recorded_revenue": [100000000000000.01], "cost_of_service": 100000000000000.02}"""
    assert post_text(client, text).json()["lines"][-1]["value"] == "0.01"


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"unit": "$", "unit": "$000"}', "given twice"), ('{"cost_of_service": NaN}', "finite")],
)
def test_doubtful_json_is_refused(client, text, cause):
    response = post_text(client, text)
    assert response.status_code == 422
    assert cause in response.text


def test_files_are_downloads(client):
    given = client.get("calculators/tac/example").json()
    response = client.post("calculators/tac?format=xlsx", json=given)
    assert response.headers["content-disposition"] == 'attachment; filename="tac.xlsx"'
    assert openpyxl.load_workbook(io.BytesIO(response.content)).active["D2"].value == 0.3
    response = client.post("calculators/tac?format=csv", json=given)
    assert response.headers["content-type"].startswith("text/csv")
    assert response.text.startswith("number,key,label,value,unit,formula,source,section")


def test_two_runs_are_compared(client):
    before = client.get("calculators/true-up/example").json()
    pair = {"before": before, "after": before | {"cost_of_service": 623639}}
    lines = client.post("calculators/true-up/compare", json=pair).json()["lines"]
    principal = next(line for line in lines if line["key"] == "principal")
    assert [principal[key] for key in ("before", "after", "change")] == ["107723", "107823", "100"]
    pair["after"]["recorded_revenue"] = [0]
    with pytest.raises(Refused, match=r"^after: month\.2014-01\.recorded_revenue"):
        client.post("calculators/true-up/compare", json=pair)


def test_a_bill_carries_its_dates(client):
    given = client.get("calculators/border-east/example").json()
    last = json.loads(client.post("calculators/border-east", json=given).text)["lines"][-1]
    assert last["dates"] == {"issue_by": "2021-01-30", "due_by": "2021-03-01"}
