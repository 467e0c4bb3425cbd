"""Every page, in both languages: axe-core finds nothing, and it fits a phone, a tablet and a laptop."""

import json
from collections import Counter
from urllib.parse import urljoin

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import reverse

from tests.lims.test_access import routes
from tests.live.crawl import Found, crawl, unlike
from tests.live.harness import ROOT
from tests.live.test_operation import RELEASES, released_lab
from tests.support import PASSWORD

pytestmark = [pytest.mark.live, pytest.mark.slow]

# Routes that answer a GET, but with no page of ours.
NO_PAGE = {
    "files": """attachment blank-sheet certificate-archive certificate-dcc certificate-labels certificate-pdf
        certificate-page label-trial label-trial-picture layout-specimen measurement-standard-file order-certificates order-receipt order-slip order-tags
        procedure-export procedure-trial-pdf procedure-workbook-file session-preview session-record session-sheet""",
    "parts of a page": "customer-names order-register session-monte-carlo session-printable",
    "redirects and data": "health order-item set-language",
}
LEFT = {route for names in NO_PAGE.values() for route in names.split()}
WIDTHS = (390, 820, 1366)
# What changes with the width. All rules run at the widest.
NARROW_RULES = ["scrollable-region-focusable", "button-name", "link-name", "summary-name"]
SET_PASSWORDS = f"""
from django.contrib.auth.hashers import make_password
from lims.accounts.models import User
User.objects.update(password=make_password({PASSWORD!r}))
"""
VIOLATIONS = """async (options) =>
  (await axe.run(options)).violations.map(({ id, nodes }) => `${id}: ${nodes.slice(0, 3).map((node) => node.target)}`)
"""
LAYOUT_FAULTS = """async () => {
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const page = document.documentElement, faults = [];
  if (page.scrollWidth > page.clientWidth) faults.push(`${page.scrollWidth} px wide`);
  for (const cell of document.querySelectorAll("td, th")) {
    const text = document.createRange();
    text.selectNodeContents(cell);
    const { width, height } = text.getBoundingClientRect();
    if (width < 36 && height > 60) faults.push(`a character a line: ${cell.innerText}`);
  }
  for (const index of document.querySelectorAll(".sheet thead .index")) {
    const next = index.nextElementSibling.getBoundingClientRect();
    if (next.left > index.getBoundingClientRect().right + 2) faults.push("a column covers its neighbour");
  }
  return faults;
}"""


def violations(page, axe, **options):
    """Axe.run would load the script anew each time, and bring back all that passed."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(axe.axe_script)
    # Preloading serves only experimental rules, and copies styles inline, which the pages' policy forbids.
    return page.evaluate(VIOLATIONS, {"resultTypes": ["violations"], "preload": False, **options})


def faults_of(page, address, axe):
    for language in ("zh-hans", "en"):
        cookie = {"name": "django_language", "value": language, "url": urljoin(address, "/")}
        page.context.add_cookies([cookie])
        page.goto(address)
        assert page.locator("html").get_attribute("lang") == language
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 768})
            found = page.evaluate(LAYOUT_FAULTS)
            if width == WIDTHS[-1]:
                found += violations(page, axe)
            elif width == WIDTHS[0]:
                found += violations(page, axe, runOnly=NARROW_RULES)
            yield from (f"{address} {language} {width}: {fault}" for fault in found)


def takes_no_get(pattern, name, pages):
    address = reverse(name, kwargs=dict.fromkeys(pattern.pattern.regex.groupindex, 1))
    return any(page.request.get(address, max_redirects=0).status == 405 for page in pages)


def half_signed_in(page):
    """Past the password of someone who has a second factor."""
    page.context.clear_cookies()
    page.goto(reverse("sign-in"))
    page.fill("[name=username]", "guarded")
    page.fill("[name=password]", PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(f"**{reverse('sign-in-code')}*")
    return page


def test_every_page_is_accessible_and_fits(demo, visitor):
    script = f"import sys; sys.path.append({str(ROOT)!r}); from tests.live.rare_pages import prepare; "
    starts = json.loads(demo.manage("shell", "-v0", "--command", f"{script}prepare('{demo.url}/health/')"))
    demo.settle()
    pages = {user: visitor(demo, user) for user in starts if user != "nobody"}
    pages["nobody"] = half_signed_in(visitor(demo, "checker"))
    found, fetched = [], Counter()
    for user, page in pages.items():
        found += crawl(user, page.request, [*starts[user], "/"], leave=LEFT, fetched=fetched)
    found.append(Found("nobody", "no route", f"{demo.url}/no-such-page/", frozenset()))

    named = {name: pattern for name, pattern in routes() if not name.startswith("api:")}
    unseen = named.keys() - LEFT - {page.route for page in found}
    assert named.keys() >= LEFT
    assert {name for name in unseen if not takes_no_get(named[name], name, pages.values())} == set()

    axe = Axe()
    faults = [fault for one in unlike(found, 3) for fault in faults_of(pages[one.user], one.address, axe)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_page_opens_on_a_released_database(release, tmp_path, visitor):
    lab, _facts = released_lab(release, tmp_path)
    with lab:
        lab.serve().manage("shell", "--command", SET_PASSWORDS)
        fetched = Counter()
        for user in ("manager", "technician", "checker"):
            request = visitor(lab, user, PASSWORD).request
            assert list(crawl(user, request, ["/"], leave=set(), fetched=fetched))
    assert {"session", "session-entry", "certificate", "instrument", "approve-several"} <= fetched.keys()
