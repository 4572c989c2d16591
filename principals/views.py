from urllib.parse import parse_qsl

from django.contrib.auth import authenticate, login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from dwan_wire.errors import Refusal
from dwan_wire.limits import read_document
from dwan_wire.renderers import text_response
from dwan_wire.text import decode_plain_text
from principals import services
from principals.first_run import is_setup_key
from principals.forms import NewAccountForm
from principals.origins import refuse_other_origins


@csrf_exempt
@require_POST
def client_sign_in(request: HttpRequest) -> HttpResponse:
    """Where ELAN and Wired-Marker post a password. ELAN takes any status below 400 for success."""
    try:
        refuse_other_origins(request)
        fields = _form_fields(request)
    except Refusal as refusal:
        return text_response(f"{refusal}\n", refusal.status)
    principal = authenticate(
        request, username=fields.get("username", ""), password=fields.get("password", "")
    )
    if principal is None:
        return text_response("The login or password is wrong, or the account is disabled.\n", 401)
    login(request, principal)
    return redirect("api")


def _form_fields(request: HttpRequest) -> dict[str, str]:
    """Django reads forms in UTF-8 only, and Java's HTTP client defaults to Latin-1."""
    charset = (request.content_params or {}).get("charset")
    pairs = parse_qsl(read_document(request).decode("latin-1"), encoding="latin-1")
    return {
        name: decode_plain_text(value.encode("latin-1"), charset)
        for name, value in pairs
        if name in ("username", "password")
    }


def set_up(request: HttpRequest, key: str) -> HttpResponse:
    if not is_setup_key(key):
        return text_response("This link is wrong, or the administrator already exists.\n", 404)
    form = NewAccountForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        fields = form.cleaned_data
        try:
            administrator = services.create_first_administrator(
                fields["username"],
                fields["email"],
                name=fields["name"],
                password=fields["password"],
            )
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            login(request, administrator)
            return redirect("home")
    return render(request, "principals/setup.html", {"form": form})
