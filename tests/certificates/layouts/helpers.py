import io

from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfWriter
from pypdf.actions import JavaScript
from pypdf.annotations import Link
from pypdf.generic import DecodedStreamObject

from certificates.layouts import built_in, services
from lims.audit.services import current


def design(start="standard", fields=None, **settings):
    """A built-in design with some fields changed; None removes one."""
    made = built_in.design_of(start) | settings
    for key, changes in (fields or {}).items():
        if changes is None:
            del made["fields"][key]
        else:
            made["fields"][key] = made["fields"].get(key, built_in.box(0, 0, 0, 0)) | changes
    return made


def wording(zh, en="", accredited_only=False):
    return {"zh": zh, "en": en, "accredited_only": accredited_only}


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def busy_pdf(pages=2, password=None, size=(595, 842)):
    """A letterhead with much that PDF/A forbids: CMYK without a profile, a script, an attachment and a link."""
    writer, file = PdfWriter(), io.BytesIO()
    for index in range(pages):
        drawing = DecodedStreamObject()
        drawing.set_data(b"1 .3 0 .4 k 0 %d 595 40 re f" % (810 + 8 * index))
        writer.add_blank_page(*size).replace_contents(drawing)
    writer.add_open_action(JavaScript("app.alert('SMUGGLED')"))
    writer.add_attachment("smuggled.txt", b"SMUGGLED")
    writer.add_annotation(
        0, Link(rect=(0, 0, 1, 1), url="https://example.invalid/SMUGGLED", border=[0, 0, 0])
    )
    if password:
        writer.encrypt(password)
    writer.write(file)
    return file.getvalue()


def drafted(lab, made=None, name="Ours", **files):
    uploads = {key: SimpleUploadedFile(key, content) for key, content in files.items()}
    return services.save_draft(lab.manager, services.create(lab.manager, name), None, made, uploads)


def released(lab, made=None, name="Ours", **files):
    layout = drafted(lab, made, name, **files)
    services.release(lab.manager, layout, None, no_mark=True)
    return current(layout)


def in_use(lab, made=None, **files):
    layout = released(lab, made, **files)
    services.set_rule(lab.manager, layout)
    return layout
