"""A ZIP of workbooks becomes drafts, and drafts of one shape share a marking."""

import io
import tracemalloc
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from lims.audit.timeline import entries_of
from lims.batches import selectors, services, tasks, unpacking
from lims.batches.models import Batch
from lims.core import limits
from lims.core.errors import Forbidden, Invalid
from lims.procedures import services as procedures
from lims.procedures.marking.files import definition_in
from lims.procedures.marking.services import start_from_workbook
from lims.procedures.models import ProcedureVersion
from standards.formulas import read_toml
from standards.workbooks.archive import Archive
from tests.standards.workbooks.making import BOOKS, content_of

GAUGE = (BOOKS / "gauge.xlsx").read_bytes()


class _Unflagged(zipfile.ZipInfo):
    """A name in an encoding that the ZIP does not state."""

    encoding = "gbk"

    def _encodeFilenameFlags(self):
        return self.filename.encode(self.encoding), self.flag_bits


def zipped(files, encoding="gbk"):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            item = type("Item", (_Unflagged,), {"encoding": encoding})(name)
            archive.writestr(item, content, zipfile.ZIP_DEFLATED)
    return SimpleUploadedFile("工作簿.zip", packed.getvalue())


def small(reading=10.2, heading="Error/mm"):
    cells = {"A1": "Nominal/mm", "B1": "Reading/mm", "C1": heading, "A2": 10, "B2": reading, "C2": "=B2-A2"}
    return content_of(cells, stored={"C2": round(reading - 10, 6)}, formats={"C2": "0.0"})


def worked(batch):
    while (batch := Batch.objects.get(pk=batch.pk)).unfinished:
        tasks.run(batch.pk)
    return batch


def outcomes(batch):
    return dict(batch.files.values_list("name", "outcome"))


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_names_are_read_as_they_were_meant_and_litter_is_passed_over(encoding):
    litter = dict.fromkeys(
        ("力学/", "力学/~$表.xlsx", "__MACOSX/力学/._表.xlsx", ".DS_Store", "Thumbs.db"), b""
    )
    files = litter | {"力学\\压力表.xlsx": b"1", "台.XLSX": b"2", "乗.et": b"3"}
    found = {item.name: item.content for item in unpacking.members(zipped(files, encoding))}
    assert found == {"力学/压力表.xlsx": b"1", "台.XLSX": b"2", "乗.et": b"3"}


def test_a_bomb_is_not_unpacked_even_if_it_lies_about_its_size():
    honest = zipped({"bomb.xlsx": bytes(21 * limits.MEGABYTE)}).read()
    lying = honest.replace((21 * limits.MEGABYTE).to_bytes(4, "little"), (100).to_bytes(4, "little"))
    told = [next(unpacking.members(io.BytesIO(content))) for content in (honest, lying)]
    assert [(item.content, item.refusal.en) for item in told] == [
        (b"", "The file is larger than 20 MB."),
        (b"", "It is damaged within the ZIP."),
    ]


@pytest.mark.parametrize(
    ("read", "refusal"),
    [
        (lambda content: definition_in(None, content), Invalid),
        (lambda content: Archive(content).read("a.toml"), zipfile.BadZipFile),
    ],
    ids=["an exported procedure", "a part of a workbook"],
)
def test_no_more_is_unpacked_than_a_member_states(read, refusal):
    size = 21 * limits.MEGABYTE
    honest = zipped({"a.toml": bytes(size)}).read()
    lying = honest.replace(size.to_bytes(4, "little"), (100).to_bytes(4, "little"))
    tracemalloc.start()
    try:
        with pytest.raises(refusal):
            read(lying)
        _now, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < size / 2


@pytest.mark.parametrize(
    ("file", "code"),
    [
        (lambda: io.BytesIO(b"Rar!"), "wrong_format"),
        (lambda: io.BytesIO(GAUGE), "wrong_format"),
        (lambda: zipped({"a.docx": b""}), "empty"),
        (lambda: zipped({f"{n}.xlsx": b"" for n in range(501)}), "too_large"),
    ],
)
def test_what_is_no_zip_of_workbooks_is_refused_at_once(file, code):
    with pytest.raises(Invalid) as refused:
        unpacking.members(file())
    assert refused.value.faults[0].code == code


def test_each_book_becomes_one_draft_and_the_rest_are_told(lab):
    files = {
        "a/压力表.xlsx": GAUGE,
        "b/副本.xlsx": GAUGE,
        "old.xls": b"\xd0\xcf\x11\xe0",
        "cut.xlsx": GAUGE[:900],
    }
    client, upload = lab.api("technician").client, zipped(files | {"说明.docx": b""})
    started = client.post("/api/v1/batches/", {"file": upload}, headers={"Idempotency-Key": "k"})
    assert (started.status_code, started.json()["done"], started.json()["total"]) == (202, 1, 5)
    batch = worked(Batch.objects.get())
    told = {item["name"]: item for item in client.get(started["Location"]).json()["files"]}
    draft = ProcedureVersion.objects.get()
    assert [(item["outcome"], item["procedure"]) for item in told.values()] == [
        *(("drafted", draft.pk), ("twin", draft.pk)),
        *[("refused", None)] * 3,
    ]
    assert ".xlsx" in told["old.xls"]["message"]
    assert [need["code"] for need in told["a/压力表.xlsx"]["needs"]] == ["suggested", "references", "release"]
    assert (draft.document["workbook"], entries_of(draft).count()) == ("压力表.xlsx", 1)
    assert not batch.files.exclude(content=b"").exists()
    assert services.bring(lab.technician, upload) == batch
    procedures.discard(lab.technician, draft)
    assert outcomes(worked(services.bring(lab.technician, upload)))["a/压力表.xlsx"] == "drafted"


def test_it_goes_on_after_a_crash_and_past_a_book_that_always_stops_the_worker(lab, monkeypatch):
    first_definition = services.first_definition

    def crash(*_given):
        raise MemoryError

    batch = services.bring(lab.technician, zipped({f"{n}.xlsx": small(10 + n / 10) for n in (1, 2, 3)}))
    with monkeypatch.context() as patch:
        patch.setattr(services, "_note_obstacles", crash)  # just after its draft is stored
        tasks.run(batch.pk)
    tasks.run(batch.pk)
    monkeypatch.setattr(
        services,
        "first_definition",
        lambda *given: (crash if given[1] == "3.xlsx" else first_definition)(*given),
    )
    assert outcomes(worked(batch)) == {"1.xlsx": "drafted", "2.xlsx": "drafted", "3.xlsx": "refused"}
    assert ProcedureVersion.objects.count() == 2


def test_a_worker_that_was_given_up_for_dead_makes_no_second_draft(lab, monkeypatch):
    batch, first_definition = (
        services.bring(lab.technician, zipped({"a.xlsx": small()})),
        services.first_definition,
    )

    def overtaken(*given):
        monkeypatch.undo()
        services.take_turn(batch)
        return first_definition(*given)

    monkeypatch.setattr(services, "first_definition", overtaken)
    assert outcomes(worked(batch)) == {"a.xlsx": "drafted"}
    assert ProcedureVersion.objects.count() == 1


MARKED = """
[[sections]]
key = "point"
fields = [{ key = "nominal", unit = "mm", cells = "S!A2" }, { key = "reading", unit = "mm", cells = "S!B2" }]
formulas = [{ key = "error", unit = "mm", cells = "S!C2", report = true }]
"""


def test_all_alike_take_a_marking_with_their_own_readings_unless_it_does_not_fit(lab):
    source = start_from_workbook(lab.manager, "source.xlsx", small())
    source = procedures.save_draft(lab.manager, source, source.document | read_toml(MARKED), None)
    books = {"fits.xlsx": small(10.4), "microns.xlsx": small(heading="Error/µm"), "other.xlsx": GAUGE}
    brought = worked(services.bring(lab.technician, zipped(books)))
    assert [row.shape for row in selectors.rows(brought)] == [1, 1, None]
    started = lab.api("technician")("POST", "batches/reuse/", {"procedure": source.pk})
    batch = worked(Batch.objects.get(pk=started.json()["id"]))
    assert outcomes(batch) == {"fits": "marked", "microns": "refused"}
    assert "µm" in batch.files.last().message["en"]
    fits, microns = (ProcedureVersion.objects.get(code=code) for code in ("fits", "microns"))
    (example,) = fits.document["examples"]
    assert example["readings"] == {"point": {"nominal": "10", "reading": "10.4"}}
    assert example["expect"]["results"] == {"point": {"error": "0.4"}}
    assert (fits.ready, microns.revision) == (True, 1)
    assert "source v1" in entries_of(fits).first().reason
    with pytest.raises(Forbidden):  # the marks are the manager's own
        procedures.guard_release(lab.manager, fits)
    with pytest.raises(Invalid):
        services.reuse(lab.technician, source, [ProcedureVersion.objects.get(code="other").pk])
