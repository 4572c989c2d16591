"""Giving a sidebar its token, so that a link from a stranger can never get them one.

An extension's token is handed to one of its own pages by a redirect, which no web site can receive.

An embedded sidebar makes up its token and posts it here in a new tab, which only our own pages
can do. Its hash waits in a cookie until the user has signed in and agreed. No window has to talk
to another, so single sign-on cannot break the link between them.
"""

import re
from urllib.parse import quote, unquote, urlencode

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from dwan_wire.errors import BadInput, Forbidden
from dwan_wire.text import clean_text
from principals.models import Principal, Token
from principals.origins import refuse_other_origins
from principals.tokens import create_token, digest_of
from principals.views.access import signed_in

_COOKIE = "dwan_connecting"
_SECONDS_TO_AGREE = 15 * 60


@signed_in
def connect_extension(request: HttpRequest, caller: Principal) -> HttpResponse:
    origin, name = request.GET.get("origin", ""), "Browser extension"
    if not re.match(settings.DWAN_EXTENSION_ORIGINS, origin, re.ASCII):
        raise BadInput("Only a browser extension can be connected here.")
    if request.method != "POST":
        return render(request, "annotator/agree.html", {"name": name})
    answer = urlencode({"state": request.GET.get("state", ""), "token": create_token(caller, name)})
    location = f"{origin}/extension/connected.html#{answer}"
    return HttpResponse(status=303, headers={"Location": location})


@csrf_exempt
@require_POST
def begin(request: HttpRequest) -> HttpResponse:
    refuse_other_origins(request)
    if not re.fullmatch(r"dwan_[0-9a-f]{64}", secret := request.POST.get("token", "")):
        raise BadInput("The annotator sent no usable token.")
    name = f"Annotator on {clean_text(request.POST.get('site', ''))[:80]}"
    response = redirect("annotator-agree")
    response.set_signed_cookie(
        _COOKIE,
        f"{digest_of(secret)} {quote(name)}",
        max_age=_SECONDS_TO_AGREE,
        path=reverse("annotator-agree"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


@signed_in
def agree(request: HttpRequest, caller: Principal) -> HttpResponse:
    if not (waiting := request.get_signed_cookie(_COOKIE, "", max_age=_SECONDS_TO_AGREE)):
        raise Forbidden("No annotator is waiting to be connected. Press “Connect” in its sidebar.")
    digest, name = map(unquote, waiting.split())
    if request.method != "POST":
        return render(request, "annotator/agree.html", {"name": name})
    Token.objects.get_or_create(digest=digest, defaults={"principal": caller, "name": name})
    response = render(request, "annotator/connected.html")
    response.delete_cookie(_COOKIE, path=reverse("annotator-agree"))
    return response
