"""Every route, with every role and with no login, against one table."""

import re

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from certificates.layouts import services as layouts
from lims.accounts.models import Token
from lims.attachments.models import Attachment
from lims.batches.models import Batch
from lims.calibrations.services.runs import open_run
from lims.checks.models import Failure, Plan
from lims.imports.models import Import
from lims.instruments.models import Move, Outage, OwnField, Reference
from lims.lab.models import Capability, OwnComponent, Scope
from lims.lab.services import save_setting
from lims.mail.models import Mail
from lims.procedures.services import new_draft, save_draft
from lims.webhooks import services as webhooks
from lims.webhooks.models import Delivery
from operations.demo.checks import add_measurement_standard
from orders.services.work import hand_back
from tests.lims.test_runs import instruments
from tests.orders.conftest import Desk
from tests.procedures.helpers import RULER, uploaded

CAST = {
    "t": "technician",
    "c": "checker",
    "m": "manager",
    "a": "admin",
    "r": "reader",
    "k": "customer",
}
PUBLIC, ANYONE, STAFF = "tcmark-", "tcmark", "tcmar"

# Who may use each page, by the initials above; "-" is someone who is not signed in.
PAGES = {
    PUBLIC: "sign-in sign-in-code set-language health verify api:docs api:schema",
    ANYONE: "home search sign-out password second-factor instruments instrument certificates certificate certificate-page certificate-pdf certificate-dcc certificate-archive certificate-labels orders order order-item order-receipt order-slip order-certificates",
    STAFF: """layouts layout layout-specimen affected procedures procedure-version procedure-history procedure-comparison procedure-export procedure-workbook procedure-workbook-file validation order-items order-tags session-printable session-preview session-record failed-check measurement-standards measurement-standard measurement-standard-file
        reference-recall issuing sessions blank-sheet session session-sheet
        run session-budgets session-monte-carlo customer-names customers customer samples sample references reference lab people person signed attachment trail""",
    "t": "run-open run-cells run-details session-take-corrections session-leave-run submit-several "
    "order-start session-new session-subject session-open session-entry session-cells session-details session-adjust session-import session-submit",
    "c": "check-several session-check",
    "m": "layout-release layout-retire layout-rule-new layout-rule-end session-let-stand procedure-release procedure-retire order-review order-assign approve-several session-approve certificate-amend certificate-withdraw",
    "tcma": "batch batch-start procedure-workbook-reuse procedure-upload procedure-workbook-replace procedure-edit procedure-restore procedure-change procedure-trial-pdf procedure-start procedure-questions procedure-upgrade procedure-import procedure-copy procedure-revise procedure-discard",
    "cm": "session-return",
    "tm": "session-reassign session-cancel",
    "tma": "reference-opening import import-start customer-mail customer-add customer-change instrument-add instrument-change sample-add sample-change",
    "ma": """layout-new layout-design layout-preview first-people first-reference customer-merge instrument-merge mails mail mail-trial mail-retry own-fields own-field-add own-field-change
        certificate-retry series seal-key timestamp-server label-stock label-trial label-trial-picture reference-add reference-change reference-certificate-add reference-certificate-change reference-suspend
        reference-plan-add check-plan-change check-plan-baseline measurement-standard-add measurement-standard-change measurement-standard-assess assessment-change
        reference-resume outage-change reference-move move-change lab-set-up citation scope-add scope-change cmc-add cmc-change component-add component-change person-authorise authorisation-change""",
    "a": "mail-resume webhooks webhook webhook-add webhook-change webhook-resume webhook-secret webhook-remove webhook-resend person-add person-change person-reset person-reset-second-factor sign-in-rule",
    "atm": "order-new order-register order-change order-add order-return order-item-change order-item-cancel order-item-restore order-receipt-correct order-return-correct",
    "ta": "tokens token-revoke person-mail",  # the technician's own
}
API = {
    "a": """GET:webhooks-list POST:webhooks-list GET:webhooks-detail PATCH:webhooks-detail DELETE:webhooks-detail POST:webhooks-secret
    POST:webhooks-resume GET:webhooks-deliveries POST:webhooks-resend""",
    ANYONE: "GET:orders-list GET:orders-detail GET:orders-receipt GET:orders-slip GET:orders-certificates GET:instruments-list GET:instruments-detail GET:certificates-list GET:certificates-detail GET:certificates-pdf GET:certificates-dcc GET:certificates-archive GET:certificates-labels",
    STAFF: """GET:layouts-list GET:layouts-detail GET:layouts-specimen GET:layout-rules-list GET:layout-rules-detail
        GET:affected-list GET:own-fields-list GET:own-fields-detail
        GET:orders-tags GET:customers-mail GET:customers-list GET:customers-detail GET:samples-list GET:samples-detail GET:references-list GET:references-detail GET:standards-list
        GET:standards-detail GET:standards-sheet POST:standards-evaluate GET:sessions-list GET:sessions-detail GET:sessions-history GET:sessions-checks GET:sessions-signatures
        GET:runs-list GET:runs-detail GET:check-plans-list GET:check-plans-detail GET:check-plans-charts GET:failed-checks-list GET:failed-checks-detail GET:failed-checks-records
        GET:measurement-standards-list GET:measurement-standards-detail GET:assessments-list GET:assessments-detail
        GET:sessions-monte-carlo GET:sessions-sheet GET:sessions-preview GET:sessions-record GET:procedures-list GET:procedures-detail GET:procedures-file GET:procedures-workbook GET:procedures-workbook-check GET:procedures-states GET:procedures-comparison GET:events-list GET:scope-list GET:cmc-list GET:files-detail""",
    "t": "POST:runs-list PATCH:runs-detail PUT:runs-replace-readings POST:sessions-take-corrections POST:sessions-leave-run "
    "POST:orders-start POST:sessions-list PATCH:sessions-detail PUT:sessions-replace-readings POST:sessions-import-sheet POST:sessions-adjust POST:sessions-again POST:sessions-submit",
    "c": "POST:sessions-check",
    "m": "POST:layouts-release POST:layouts-retire POST:layout-rules-list DELETE:layout-rules-detail "
    "POST:affected-decide POST:sessions-let-stand POST:procedures-release POST:procedures-retire POST:orders-review POST:orders-assign POST:sessions-approve POST:failed-checks-decide POST:certificates-amend POST:certificates-withdraw",
    "tcma": "POST:batches-list POST:batches-reuse GET:batches-detail POST:procedures-list PUT:procedures-detail POST:procedures-import-file POST:procedures-upload PUT:procedures-workbook POST:procedures-library POST:procedures-copy POST:procedures-upgrade POST:procedures-restore POST:procedures-discard",
    "cm": "POST:sessions-send-back",
    "tm": "POST:sessions-reassign POST:sessions-cancel",
    "tma": """POST:orders-list PATCH:orders-detail POST:orders-add-items PATCH:orders-change-item POST:orders-add-photo POST:orders-remove-photo POST:orders-cancel-item POST:orders-hand-back
        POST:orders-restore-item POST:orders-correct-receipt POST:orders-correct-hand-back
        PATCH:customers-mail POST:customers-list PUT:customers-detail PATCH:customers-detail POST:instruments-list PUT:instruments-detail PATCH:instruments-detail
        POST:samples-list PUT:samples-detail PATCH:samples-detail POST:imports-list GET:imports-detail POST:imports-apply
        POST:imports-choose GET:imports-rows GET:imports-refused""",
    "ma": """POST:layouts-list PUT:layouts-detail POST:layouts-pictures
        POST:customers-merge POST:instruments-merge POST:own-fields-list PUT:own-fields-detail PATCH:own-fields-detail
        GET:mails-list GET:mails-detail POST:mails-retry POST:references-list PUT:references-detail PATCH:references-detail POST:references-add-certificate PATCH:references-correct-certificate
        POST:check-plans-list PATCH:check-plans-detail POST:check-plans-baseline POST:measurement-standards-list PATCH:measurement-standards-detail
        POST:assessments-list PATCH:assessments-detail
        POST:references-scan POST:references-suspend POST:references-resume POST:references-move PATCH:references-correct-move
        PATCH:references-correct-outage POST:certificates-retry""",
}


def allowed(table):
    return {route: who for who, routes in table.items() for route in routes.split()}


def routes(resolver=None, prefix=""):
    for pattern in (resolver or get_resolver()).url_patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern, f"{pattern.namespace}:")
        else:
            yield prefix + pattern.name, pattern


@pytest.fixture
def address(lab):
    certificate, draft, reference = lab.rendered(), lab.draft(), Reference.objects.get(kind="toc_crm")
    lab.api("technician")
    file = Attachment.objects.first()
    move = Move.objects.create(reference=reference, cause="x")
    outage = Outage.objects.create(reference=reference, since="2020-01-01", back_on="2020-01-02", cause="x")
    webhook, _ = webhooks.add(lab.admin, {"url": "http://127.0.0.1/never-called"})
    standard = add_measurement_standard({"manager": lab.manager, "technician": lab.technician})
    item, _certificate = Desk(lab).ready()
    handover = hand_back(lab.technician, item.order, [item], taken_by="x")
    with_workbook = uploaded(lab).pk
    ids = {
        "layout-rule": layouts.set_rule(lab.manager, "standard", kind="test").pk,
        "layout": layouts.create(lab.manager, "x").pk,
        "order-item": item.pk,
        "order": item.order_id,
        "check-plan": Plan.objects.create(reference=reference, standard="oxygen_linearity").pk,
        "failed-check": Failure.objects.create(reference=reference, session=lab.draft("oxygen_linearity")).pk,
        "measurement-standard": standard.pk,
        "assessment": standard.latest_assessment.pk,
        "webhook": webhook.pk,
        "mail": Mail.objects.create(kind="trial").pk,
        "person-mail": lab.technician.pk,
        "batch": Batch.objects.create(user=lab.manager).pk,
        "procedure-workbook": with_workbook,
        "procedures-workbook": with_workbook,
        "procedure": save_draft(lab.technician, new_draft(lab.technician, ""), RULER, None).pk,
        "session": draft.pk,
        "run": open_run(lab.technician, "toc", instruments(lab, 2), {}).pk,
        "certificate": certificate.pk,
        "instrument": draft.instrument_id,
        "customer": draft.customer_id,
        "sample": lab.subject("sf6_density")["samples"][0].pk,
        "reference-certificate-change": reference.latest_certificate.pk,
        "reference": reference.pk,
        "move": move.pk,
        "outage": outage.pk,
        "own-field": OwnField.objects.create(register="samples", name="x").pk,
        "person": lab.reader.pk,
        "signed": lab.technician.pk,
        "tokens": lab.technician.pk,
        "token": Token.objects.get().pk,
        "authorisation": lab.checker.authorisations.first().pk,
        "attachment": file.pk,
        "file": file.pk,
        "import": Import.objects.create(register="customers", file=file, user=lab.manager).pk,
        "scope": save_setting(lab.admin, Scope(), {"standard": "toc"}).pk,
        "cmc": save_setting(lab.admin, Capability(), {"measurand": "chloride.potential", "expanded": "1"}).pk,
        "component": save_setting(
            lab.admin, OwnComponent(), {"measurand": "chloride.potential", "source": "x", "u": "1"}
        ).pk,
    }
    others = {
        "item_id": item.pk,
        "handover_id": handover.pk,
        "form": "zip",
        "delivery_id": Delivery.objects.create(webhook=webhook, event_id=1, state="done").pk,
        "standard": "toc",
        "code": "toc",
        "extension": "csv",
        "index": 0,
        "revision": 1,
        "move_id": move.pk,
        "outage_id": outage.pk,
        "kind": "test",
        "reference_kind": "toc_crm",
        "register": "customers",
        "token": certificate.token,
        "certificate_id": reference.latest_certificate.pk,
    }

    def of(name, pattern):
        pk = next((pk for start, pk in ids.items() if name.removeprefix("api:").startswith(start)), None)
        url = reverse(
            name, kwargs={key: pk if key == "pk" else others[key] for key in pattern.pattern.regex.groupindex}
        )
        return f"{url}?id={certificate.pk}" if re.search("archive|labels", name) else url

    return of


def outcome(client, method, url):
    with transaction.atomic():
        response = client.generic(method, url)
        transaction.set_rollback(True)
    assert response.status_code < 500
    if response.status_code == 401 or (
        response.status_code == 302 and response.url.startswith("/sign-in/?next")
    ):
        return "sign in"
    return {403: "forbidden", 404: "not found", 405: "no such method"}.get(response.status_code, "allowed")


def test_every_route_with_every_role(lab, address):
    pages, api = allowed(PAGES), allowed(API)
    browsers = {letter: lab.browser(name) for letter, name in CAST.items()} | {"-": Client()}
    programs = {letter: lab.api(name).client for letter, name in CAST.items()} | {"-": Client()}
    wrong, walked = [], set()
    for name, pattern in routes():
        url, actions = address(name, pattern), getattr(pattern.callback, "actions", None)
        for method in (
            [method.upper() for method in actions if method != "head"] if actions else ["GET", "POST"]
        ):
            key = f"{method}:{name.removeprefix('api:')}" if actions else name
            who = (api if actions else pages)[key]
            walked.add(key)
            for letter, client in (programs if actions else browsers).items():
                expected = "allowed" if letter in who else "sign in" if letter == "-" else "forbidden"
                if (name, method, letter) == (
                    "tokens",
                    "POST",
                    "a",
                ):  # an administrator may list and revoke only
                    expected = "forbidden"
                # A manager decides.
                if name in ("failed-check", "affected") and method == "POST" and letter in "tcar":
                    expected = "forbidden"
                if (name, method, letter) == ("procedure-workbook", "POST", "r"):  # marking is writing
                    expected = "forbidden"
                if key == "GET:imports-refused" and expected == "allowed":  # this import refused no row
                    expected = "not found"
                if name == "sign-out":
                    client = Client() if letter == "-" else lab.browser(CAST[letter])
                if name == "session-cells" and method == "POST":  # the right is the service's to check
                    answer = client.post(url, {"edits": []}, "application/json").status_code
                    got = {200: "allowed", 401: "sign in", 403: "forbidden"}[answer]
                else:
                    got = outcome(client, method, url)
                if got != expected and (actions or got != "no such method"):
                    wrong.append((key, method, letter, got))
    assert wrong == []
    assert walked == pages.keys() | api.keys()


def test_a_customers_account_sees_only_its_own(lab):
    own, other = lab.rendered("toc"), lab.rendered("chloride")
    browser, api = lab.browser("customer"), lab.api("customer")
    for register, mine, theirs in (
        ("certificates", own, other),
        ("instruments", own.instrument, other.instrument),
    ):
        assert [row["id"] for row in api.get(f"{register}/").json()["results"]] == [mine.pk]
        assert api.get(f"{register}/?customer={other.customer_id}").json()["results"] == []
        assert (
            api.get(f"{register}/{theirs.pk}/").status_code,
            browser.get(theirs.get_absolute_url()).status_code,
        ) == (404, 404)
    for path in (
        f"certificates/{other.pk}/pdf/",
        f"certificates/{other.pk}/dcc/",
        f"certificates/archive/?id={other.pk}",
        f"certificates/labels/?id={other.pk}",
    ):
        assert (api.get(path).status_code, browser.get(f"/{path}").status_code) == (404, 404)
    pages = "".join(
        browser.get(url).content.decode()
        for url in (
            "/certificates/",
            "/instruments/?export=csv",
            "/search/?search=示例",
            "/search/?search=C00456",
        )
    )
    assert own.number in pages
    assert other.number not in pages
    assert other.customer.name not in pages


def test_a_browsers_cookie_is_no_way_into_the_api(lab):
    assert lab.browser("manager").get("/api/v1/sessions/").status_code == 401
