from django.http import HttpResponse
from django.utils.http import content_disposition_header

PDF = "application/pdf"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
CSV = "text/csv; charset=utf-8"


def download(
    content: bytes | memoryview, content_type: str, filename: str, *, inline: bool = False
) -> HttpResponse:
    name = "".join(char if char.isprintable() and char not in "/\\" else "_" for char in filename)
    response = HttpResponse(bytes(content), content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(not inline, name) or "attachment"
    # The pages' policy would also stop a browser's own PDF viewer.
    response["Content-Security-Policy"] = "script-src 'none'; frame-ancestors 'none'"
    return response
