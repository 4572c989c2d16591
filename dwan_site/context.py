from typing import Any

from django.http import HttpRequest


def page(request: HttpRequest) -> dict[str, Any]:
    return {"style_nonce": request.META.get("dwan.style_nonce", "")}
