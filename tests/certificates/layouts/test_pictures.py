import io
import random

import pytest
from PIL import Image, ImageChops

from certificates.layouts import flatten, pictures
from lims.core.errors import Invalid
from operations.demo.layouts import letterhead
from tests.certificates.layouts.helpers import busy_pdf, saved

PAGE = letterhead(13)


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: b"<svg/>", "wrong_type"),
        (lambda: saved(PAGE, "JPEG")[:9000], "damaged"),
        (lambda: busy_pdf(password="secret"), "damaged"),
        (lambda: busy_pdf(pages=3), "too_many_pages"),
        (lambda: busy_pdf(size=(842, 595)), "not_a4"),
        (lambda: saved(Image.new("1", (7071, 10000))), "too_many_pixels"),
        (lambda: saved(Image.new("L", (210, 297))), "too_coarse"),
    ],
)
def test_a_bad_background_gets_its_own_error(make, code):
    with pytest.raises(Invalid) as refusal:
        pictures.flattened("cover", make(), background=True)
    assert [(fault.field, fault.code) for fault in refusal.value.faults] == [("cover", code)]


def test_a_file_that_takes_too_long_is_given_up(monkeypatch):
    monkeypatch.setattr(pictures, "_SECONDS", 0.001)
    with pytest.raises(Invalid, match="takes too long"):
        pictures.flattened("cover", busy_pdf(), background=True)


def test_a_grainy_page_is_made_small_or_refused():
    noise = Image.frombytes("L", (840, 1188), random.Random(1).randbytes(840 * 1188))
    (small,) = flatten.backgrounds(saved(noise.point(lambda level: 220 + level // 8)), 10**7)
    assert len(small) < 150_000
    with pytest.raises(flatten.Unfit, match="too_detailed"):
        flatten.backgrounds(saved(noise), 10**7)


def test_a_page_reads_alike_however_it_was_saved():
    page, turned = PAGE.resize((630, 891)), Image.Exif()
    turned[0x0112] = 6
    clear = page.convert("RGBA")
    clear.paste((0, 0, 0, 0), (0, 100, 630, 800))
    for content in (
        saved(page.convert("CMYK"), "JPEG"),
        saved(page.rotate(90, expand=True), "JPEG", exif=turned, progressive=True),
        saved(page.convert("L").convert("I").point(lambda level: level * 257).convert("I;16")),
        saved(page.quantize()),
        saved(clear),
    ):
        flat = Image.open(io.BytesIO(flatten.backgrounds(content, 10**7)[0]))
        assert (flat.mode, flat.size) == ("RGB", (630, 891))
        assert flat.convert("L").getpixel((600, 10)) < 100
        assert flat.convert("L").getpixel((300, 400)) > 250


def test_a_telephone_s_picture_becomes_a_white_a4_page_and_a_tint_stays():
    size = (756, 1008)
    grain = Image.frombytes("L", size, random.Random(1).randbytes(756 * 1008)).point(
        lambda level: level // 24
    )
    light = Image.linear_gradient("L").resize(size).point(lambda level: 235 - level // 5)
    taken = ImageChops.multiply(PAGE.resize(size), ImageChops.subtract(light, grain).convert("RGB"))
    tinted = ImageChops.multiply(PAGE, Image.new("RGB", PAGE.size, "#e0e0e0"))
    scan, tint = (
        Image.open(io.BytesIO(flatten.backgrounds(saved(page, "JPEG"), 10**7)[0])).convert("L")
        for page in (taken, tinted)
    )
    assert scan.size == (756, 1069)
    assert min(scan.crop((0, 80, 756, 950)).tobytes()) > 250
    assert scan.getpixel((700, 10)) < 100
    assert tint.getpixel((600, 800)) == 0xE0
