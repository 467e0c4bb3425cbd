from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from certificates.pdf.measurement_standards import file_pdf
from lims.checks.selectors.measurement_standards import measurement_standards
from lims.core.rights import Right, requires
from lims.web import downloads


@requires(Right.VIEW)
def file(request: HttpRequest, pk: int) -> HttpResponse:
    standard = get_object_or_404(measurement_standards(), pk=pk)
    return downloads.download(
        file_pdf(standard), downloads.PDF, f"measurement-standard-{pk}.pdf", inline=True
    )
