"""The API's console at /docs. Its addresses are relative, so it works behind any path prefix."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

STATIC = "docs/static"

router = APIRouter(include_in_schema=False)


@router.get("/docs")
def get_console() -> HTMLResponse:
    return get_swagger_ui_html(
        title="Boxfarm API",
        openapi_url="docs/openapi.json",
        swagger_js_url=f"{STATIC}/swagger-ui-bundle.js",
        swagger_css_url=f"{STATIC}/swagger-ui.css",
        swagger_favicon_url=f"{STATIC}/favicon.png",
    )


@router.get("/docs/openapi.json")
def get_description(request: Request) -> dict[str, Any]:
    # Only here, as generators of clients do not all understand a relative server.
    return {**request.app.openapi(), "servers": [{"url": ".."}]}
