import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lims.audit.models import Entry
from lims.calibrations.services import readings
from lims.calibrations.services.readings import Edit
from lims.core import limits
from lims.instruments.models import Customer, Reference
from tests.support import CODES, evaluated, example, readings_of

CELL = "indication.0.readings_mg_l.2"


def fields(response):
    assert response["Content-Type"] == "application/problem+json"
    assert response.json()["status"] == response.status_code
    return response.status_code, [(error["field"], error["code"]) for error in response.json()["errors"]]


def test_evaluate_gives_the_evaluation_and_stores_nothing(lab):
    api = lab.api("reader")
    before = Entry.objects.count()
    assert api("POST", "standards/toc/evaluate/", example("toc")).json() == evaluated("toc")
    assert Entry.objects.count() == before


def test_json_numbers_keep_their_digits(lab):
    session, api = lab.draft(), lab.api("technician")
    body = json.dumps({"readings": readings_of("toc", {CELL: "X"})}).replace('"X"', "19.9200000000000000010")
    assert (
        api.write(session, "readings/", body, "PUT").json()["readings"]["indication"][0]["readings_mg_l"][2]
        == "19.9200000000000000010"
    )


def test_bad_readings_are_named_by_path_and_nothing_is_stored(lab):
    session, api = lab.draft(), lab.api("technician")
    rows = session.readings.count()
    response = api.write(
        session, "readings/", {"readings": readings_of("toc", {CELL: "abc", "setup.crm_k": "3"})}, "PUT"
    )
    assert fields(response) == (400, [(CELL, "not_a_number")])
    assert session.readings.count() == rows


def test_writes_to_a_session_need_its_etag(lab):
    session, api = lab.draft(), lab.api("technician")
    url, body = f"sessions/{session.pk}/", {"readings": readings_of("toc", {CELL: "20"})}
    etag = api.get(url)["ETag"]
    assert [
        api("PUT", f"{url}readings/", body, **headers).status_code
        for headers in ({}, {"If_Match": "*"}, {"If_Match": '"0"'})
    ] == [428, 428, 412]
    answer = api("PUT", f"{url}readings/", body, If_Match=etag)
    assert answer["ETag"] == api.get(url)["ETag"] != etag
    assert api("POST", f"{url}submit/", If_Match=etag).status_code == 412


def test_a_missing_right_is_403_and_a_step_out_of_order_409(lab):
    session = lab.draft()
    assert (
        lab.api("technician").write(session, "check/").status_code,
        lab.api("checker").write(session, "check/").status_code,
    ) == (403, 409)


def test_a_program_can_do_what_a_person_can_to_a_session(lab):
    technician, checker = lab.api("technician"), lab.api("checker")
    session = lab.draft("toc.outside-limits")
    assert (
        technician.get(f"sessions/{session.pk}/checks/").json()["obstacles"][0]["field"]
        == "justifications.environment"
    )
    changed = technician.write(
        session,
        "",
        {
            "justifications": {"environment": "Cold day"},
            "options": {"decision_rule": "guarded"},
            "remarks": "None",
        },
        "PATCH",
    ).json()
    assert changed["evaluation"]["results"]["conformity"]["outcome"] == "fail"
    assert (
        technician.write(session, "adjust/", {"reason": "Cleaned"}).json()["evaluation_before"]["conclusion"]
        == "reported"
    )
    technician.write(session, "readings/", {"readings": readings_of("toc")}, "PUT")
    assert technician.write(session, "submit/").json()["state"] == "submitted"
    assert fields(checker.write(session, "return/", {})) == (400, [("reason", "reason_required")])
    assert checker.write(session, "return/", {"reason": "Why?"}).json()["signatures"] == []
    assert (
        technician.get(f"sessions/{session.pk}/history/?page_size=1").json()["results"][0]["recorded_by"]
        == lab.technician.full_name
    )
    assert technician.get(f"sessions/{session.pk}/budgets/0/monte-carlo/").json()["trials"] == 10**6
    assert (
        technician("POST", f"sessions/{session.pk}/again/").json()["readings"]["setup"]["range_mg_l"] == "100"
    )
    assert (
        technician.write(session, "cancel/", {"reason": "Withdrawn by the customer"}).json()["state"]
        == "cancelled"
    )


def test_a_program_can_keep_the_references(lab):
    api = lab.api("manager")
    url = f"references/{api('POST', 'references/', {'code': 'N-1', 'kind': 'toc_crm', 'name': 'New lot'}).json()['id']}/"
    body = '{"number": "C-1", "issuer": "Fictional", "valid_from": "2020-01-01", "valid_until": "2099-01-01", "value": 1000.0, "expanded": "2", "k": 2}'
    certificate = api("POST", f"{url}certificates/", body).json()
    assert (certificate["value"], api.get(url).json()["fitness"]) == ("1000.0", "fit")
    assert (
        api(
            "PATCH", f"{url}certificates/{certificate['id']}/", {"value": "999", "reason": "Typing slip"}
        ).json()["value"]
        == "999"
    )
    scan = api.client.post(
        f"/api/v1/{url}certificates/{certificate['id']}/scan/",
        {"scan": SimpleUploadedFile("a.pdf", b"%PDF-1.7")},
    ).json()["scan"]
    assert api.get(f"files/{scan}/").content == b"%PDF-1.7"
    assert api("POST", f"{url}suspend/", {"reason": "Leaks"}).json()["fitness"] == "out_of_service"
    assert api("POST", f"{url}resume/", {"reason": "Sealed"}).json()["fitness"] == "fit"


def test_registers_refuse_doubles_unknown_keys_and_deletion(lab):
    api = lab.api("technician")
    made = api("POST", "customers/", {"name": "Acme  Ltd", "external_id": "E-1"})
    assert fields(api("POST", "customers/", {"name": "ＡＣＭＥ ltd"})) == (400, [("name", "duplicate")])
    assert fields(api("POST", "customers/", {"name": "Other", "external_id": "E-1"})) == (
        400,
        [("external_id", "unique")],
    )
    assert fields(api("POST", "customers/", {"name": "Other", "adress": "x"})) == (
        400,
        [("adress", "unknown_field")],
    )
    assert fields(api("POST", "customers/", {"name": "a\x07b"})) == (400, [("name", "control_character")])
    assert api("DELETE", made["Location"]).status_code == 405
    assert api("PUT", made["Location"], made.json() | {"archived": True}).json()["archived"]


def test_lists_filter_search_order_and_page_by_cursor(lab):
    api, draft = lab.api("reader"), lab.draft(external_id="JOB-7")
    lab.submitted("chloride")

    def found(path, key="id"):
        return [row[key] for row in api.get(path).json()["results"]]

    for query in (
        "state=draft",
        "standard=toc",
        "external_id=JOB-7",
        "search=t00123",
        "search=水务",
        f"search={draft.number}",
    ):
        assert found(f"sessions/?{query}") == [draft.pk]
    assert found("instruments/?search=气象站 dem6", "serial_number") == ["740664"]
    assert found("customers/?search=%25") == []
    assert fields(api.get("sessions/?state=lost")) == (400, [("state", "invalid_choice")])
    codes, url = [], "references/?ordering=-code&page_size=7"
    while url:
        page = api.get(url).json()
        codes, url = codes + [row["code"] for row in page["results"]], page["next"]
    assert codes == sorted(Reference.objects.values_list("code", flat=True), reverse=True)


def test_an_idempotency_key_makes_a_post_safe_to_repeat(lab):
    api = lab.api("technician")
    first, second = (api("POST", "customers/", {"name": "Once"}, Idempotency_Key="k") for _ in range(2))
    assert (second.status_code, second.json(), second["Location"]) == (201, first.json(), first["Location"])
    assert fields(api("POST", "customers/", {"name": "Twice"}, Idempotency_Key="k")) == (
        422,
        [("", "idempotency_key_reused")],
    )
    assert lab.api("manager")("POST", "customers/", {"name": "Twice"}, Idempotency_Key="k").status_code == 201
    assert Customer.objects.filter(name__in=["Once", "Twice"]).count() == 2


def test_a_repeated_approval_gets_the_same_certificate_and_a_refusal_is_not_kept(lab):
    session, api = lab.checked(), lab.api("manager")
    url, etag = f"sessions/{session.pk}/approve/", api.get(f"sessions/{session.pk}/")["ETag"]
    assert api("POST", url, If_Match='"0"', Idempotency_Key="k").status_code == 412
    first, second = (api("POST", url, If_Match=etag, Idempotency_Key="k").json() for _ in range(2))
    assert first == second
    assert first["certificate"]


def test_events_resume_after_a_number(lab):
    api = lab.api("reader")
    start = Entry.objects.count()
    lab.issued()
    numbers, url = [], f"events/?after={start}&page_size=3"
    while url:
        page = api.get(url).json()
        numbers, url = numbers + [event["number"] for event in page["results"]], page["next"]
    assert numbers == list(range(start + 1, Entry.objects.count() + 1))


@pytest.mark.parametrize(
    ("body", "answer"),
    [
        ('{"readings": {"setup": {"crm_k": 1e999999999}}}', (400, [("setup.crm_k", "out_of_range")])),
        ('{"readings": {"setup": {"crm_k": 1e99999999999999999999999}}}', (400, [("", "out_of_range")])),
        ('{"readings": {"setup": {"crm_k": NaN}}}', (400, [("setup.crm_k", "not_a_number")])),
        ('{"readings": {"setup": {"crm_k": %s}}}' % ("9" * 100_000), (400, [("setup.crm_k", "too_long")])),
        ('{"readings": {"setup": {"crm_k": "\\ud800"}}}', (400, [("setup.crm_k", "control_character")])),
        ('{"readings": {"setup": {"crm_k": 1, "crm_k": 2}}}', (400, [("crm_k", "duplicate_key")])),
        ('{"readings": {"indication": [%s{}]}}' % ("{}," * 10_000), (400, [("indication", "too_many")])),
        ('{"readings": ' + "[" * 17 + "]" * 17 + "}", (400, [("", "too_deep")])),
        ("[" * 100_000, (400, [("", "too_deep")])),
        ('{"readings": ', (400, [("", "parse_error")])),
        (b"\xff\xfe", (400, [("", "parse_error")])),
        (" " * (limits.BODY_BYTES + 1), (413, [("", "too_large")])),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_limits(lab, body, answer):
    assert fields(lab.api("reader")("POST", "standards/toc/evaluate/", body)) == answer


def test_the_request_rate_is_limited(lab, settings):
    settings.LIMS_REQUESTS_PER_MINUTE = 2
    api = lab.api("reader")
    # Five, so that a new minute between two of them cannot hide the limit.
    refused = [
        response for response in (api.get("standards/") for _ in range(5)) if response.status_code == 429
    ]
    assert 0 < int(refused[0]["Retry-After"]) <= 60


@pytest.mark.parametrize(
    "path",
    [
        "nothing/",
        "sessions/99999/",
        "sessions/" + "9" * 30 + "/",
        "standards/none/",
        "sessions/?cursor=cD1hYmM=",
    ],
)
def test_what_is_not_there_is_a_problem_too(lab, path):
    assert fields(lab.api("reader").get(path))[0] == 404


def test_the_openapi_document_is_valid_and_describes_each_procedure(lab, client, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    schemas = client.get("/api/v1/schema/?format=json").json()["components"]["schemas"]
    assert len(schemas["Readings"]["anyOf"]) == len(schemas["Results"]["anyOf"]) == len(CODES)
    assert "slope" in schemas["AnemometerResults"]["properties"]["summary"]["properties"]


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/sessions/",
        "/certificates/",
        "/instruments/",
        "/references/",
        "/search/?search=示例",
        "/api/v1/sessions/",
        "/api/v1/certificates/",
        "/api/v1/references/",
    ],
)
def test_a_list_takes_no_more_queries_as_it_grows(lab, path):
    client = lab.api("manager").client if "/api/" in path else lab.browser("manager")

    def queries_after_more_work():
        for code in ("toc", "sf6_density"):
            lab.issued(code)
            lab.submitted(code)
            lab.checked(code)
        client.get(path)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        return len(queries)

    assert queries_after_more_work() == queries_after_more_work()


def test_monte_carlo_answers_for_every_point_of_an_anemometer_or_says_why_not(lab):
    session, api = lab.draft("anemometer"), lab.api("technician")
    url = f"sessions/{session.pk}/budgets/{{}}/monte-carlo/"
    assert all(api.get(url.format(index)).json()["trials"] > 999_000 for index in range(8))
    readings.save_cells(lab.technician, session, [Edit("equipment.manometer_mpe_pa", "5", "0.8")])
    refusal = api.get(url.format(0))
    assert (refusal.status_code, refusal.json()["code"]) == (409, "outside_model")
