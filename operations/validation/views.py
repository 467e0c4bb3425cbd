from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from lims.core.rights import Right, requires
from lims.web import downloads
from operations.validation.report import validation_pdf, validation_report


@requires(Right.VIEW)
def validation(request: HttpRequest) -> HttpResponse:
    if request.GET.get("run") == "pdf":
        report = validation_report()
        return downloads.download(
            validation_pdf(report), downloads.PDF, f"validation-{report['run_at']:%Y-%m-%d}.pdf", inline=True
        )
    return render(
        request,
        "operations/validation.html",
        {"report": validation_report() if "run" in request.GET else None},
    )
