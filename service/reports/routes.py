from typing import Annotated, Literal

from fastapi import Query, Response
from fastapi.responses import HTMLResponse

from service.http import Service, api_router
from service.reports import operations

router = api_router("quotes")

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get(
    "/quotes/{quote_id}/report",
    response_class=HTMLResponse,
    responses={200: {"content": {_XLSX: {"schema": {"type": "string", "format": "binary"}}}}},
)
async def get_quote_report(
    service: Service,
    quote_id: str,
    format: Annotated[
        Literal["html", "xlsx"], Query(description="A page, or the page's tables as an Excel workbook.")
    ] = "html",
) -> Response:
    """Write a quote up as one self-contained HTML page, fit to print, or as an Excel workbook."""
    if format == "html":
        return HTMLResponse(await service.slow(operations.quote_page, quote_id))
    name, content = await service.slow(operations.quote_workbook, quote_id)
    return Response(
        content, media_type=_XLSX, headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )
