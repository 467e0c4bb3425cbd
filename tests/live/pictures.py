"""Takes the manual's pictures from the demo, in both languages: `scripts/test tests/live/pictures.py`.

The file's name keeps it out of the suite. It is written as a test to share the lab and the browser.
"""

from io import BytesIO

from PIL import Image
from playwright.sync_api import expect

from tests.live.harness import ROOT

FOLDER = ROOT / "docs/pictures"
LANGUAGES = {".zh": "zh-hans", "": "en"}
ITEMS = "\n".join(f"轻便三杯风向风速表，DEM6，W10{n}，anemometer，外观完好，仪器箱" for n in (1, 2, 3))
LEDGER = """送检单位,器具名称,型号,出厂编号,保管人
示例化工厂,压力表,Y-100,P001,示例甲
同上,压力表,Y-100,P002,示例甲
同上,数字温度计,DT-1,T001,示例乙
"""
SET_THE_SCENE = """
from django.utils import timezone
from lims.accounts.models import User
from lims.checks.models import Plan
from lims.procedures.services import start_from_library
from operations.demo.checks import draft_check
from operations.demo.records import issue

people, plan = {person.username: person for person in User.objects.all()}, Plan.objects.get(purpose="stability")
setup = {"unit": "m/s", "measured_item": "风速表", "corrected": False, "equipment_mpe": "0.05", "previous": "10.01"}
drifted = {"setup": setup, "test": {"readings": ["10.21", "10.23"] * 5}}
check = draft_check(people["technician"], plan.standard, plan.reference, timezone.localdate(), drifted)
issue(check, people["checker"], people["manager"])
print(start_from_library(people["technician"], "pressure_gauge").pk)
"""


def take(lab, page, name, address, prepare=lambda: None):
    for suffix, language in LANGUAGES.items():
        page.context.add_cookies([{"name": "django_language", "value": language, "url": lab.url}])
        assert page.goto(address).ok
        prepare()
        page.wait_for_load_state("networkidle")
        picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
        picture.quantize(256, Image.Quantize.FASTOCTREE).save(FOLDER / f"{name}{suffix}.png", optimize=True)


def earliest(lab, query):
    return lab.get(query).json()["results"][-1]["id"]


def test_take_the_pictures(demo, visitor):
    FOLDER.mkdir(exist_ok=True)
    technician, checker, manager = (visitor(demo, user) for user in ("technician", "checker", "manager"))

    def paste_items():
        technician.wait_for_load_state("networkidle")
        technician.evaluate("sessionStorage.clear()")  # or the other language's items come back
        technician.reload()
        technician.set_viewport_size({"width": 1280, "height": 1300})
        technician.fill("[name=customer]", "示例环境监测站")
        technician.fill("[name=paste]", ITEMS)
        technician.locator("[name=add]").click()
        expect(technician.locator("[name=row]")).to_have_count(3, timeout=30_000)

    def try_the_example():
        technician.click("[data-tab=examples]")
        technician.click("[data-do=try]")
        technician.wait_for_load_state("networkidle")
        technician.click("[data-tab=sections]")

    def upload_ledger():
        manager.set_input_files(
            "[type=file]", {"name": "台账.csv", "mimeType": "text/csv", "buffer": LEDGER.encode()}
        )
        manager.locator("main button.primary").click()
        expect(manager.get_by_text("P002").first).to_be_visible(timeout=120_000)

    draft = earliest(demo, "sessions/?state=draft&standard=toc")
    submitted, checked = (earliest(demo, f"sessions/?state={state}") for state in ("submitted", "checked"))
    take(demo, technician, "enter", f"/sessions/{draft}/entry/")
    take(demo, checker, "check", f"/sessions/{submitted}/")
    take(demo, manager, "approve", f"/sessions/{checked}/")
    take(demo, technician, "hand-back", f"/orders/{earliest(demo, 'orders/?state=ready')}/return/")

    version = demo.manage("shell", "--command", SET_THE_SCENE).split()[-1]
    take(demo, technician, "write", f"/procedures/{version}/edit/", try_the_example)
    take(demo, manager, "release", f"/procedures/{version}/release/")
    take(demo, manager, "import", "/imports/instruments/", upload_ledger)
    take(demo, technician, "receive", "/orders/new/", paste_items)
    take(demo, manager, "doubt", f"/certificates/{earliest(demo, 'certificates/?standing=in_doubt')}/")
