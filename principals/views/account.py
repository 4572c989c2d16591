"""A person's own profile, password and tokens."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.http import urlsafe_base64_encode
from django.views.decorators.http import require_POST

from dwan_wire.errors import Forbidden, TooMany
from principals import mail, mail_limits
from principals.forms import AddressForm, NameForm, ProfileForm
from principals.models import Allowance, Principal
from principals.services import accounts
from principals.tokens import create_token
from principals.views.access import signed_in, visitor
from principals.views.registration import ask_for_confirmation, sender_of


@signed_in
def profile(request: HttpRequest, caller: Principal) -> HttpResponse:
    shown = {
        "name": caller.display_name,
        "institution": caller.institution,
        "orcid": caller.orcid,
        "email": caller.pending_email or caller.email,
    }
    form = ProfileForm.of(request, initial=shown)
    form.fields["email"].required = bool(caller.email)
    if form.is_valid():
        with form.showing_refusals():
            account = accounts.update_profile(caller, **form.cleaned_data)
            messages.success(request, "Your profile is saved.")
            if account.unconfirmed_email and (
                "email" in form.changed_data or "resend" in request.POST
            ):
                ask_for_confirmation(request, account)
            return redirect("profile")
    allowance = Allowance.of(caller)
    context = {"form": form, "sends_mail": settings.DWAN_SENDS_MAIL, "allowance": allowance}
    return render(request, "principals/profile.html", context, status=form.status)


@signed_in
def tokens(request: HttpRequest, caller: Principal) -> HttpResponse:
    form, secret = NameForm.of(request), None
    if form.is_valid():
        # Shown in this reply only: a message would put it in a cookie.
        secret, form = create_token(caller, form.cleaned_data["name"]), NameForm()
    context = {"form": form, "secret": secret, "tokens": caller.tokens.order_by("-pk")}
    return render(request, "principals/tokens.html", context)


@require_POST
@signed_in
def revoke_token(request: HttpRequest, caller: Principal, key: int) -> HttpResponse:
    if caller.tokens.filter(pk=key).delete()[0]:
        messages.success(request, "The token is revoked.")
    return redirect("tokens")


class PasswordChangeView(auth_views.PasswordChangeView):
    template_name = "principals/password_change.html"
    success_url = reverse_lazy("profile")

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if (caller := visitor(request)) and caller.is_federated:
            raise Forbidden("You sign in through your institution, so you have no password here.")
        return super().dispatch(request, *args, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, "Your password is changed. Other browsers are signed out.")
        return super().form_valid(form)


def request_password_reset(request: HttpRequest) -> HttpResponse:
    form = AddressForm.of(request)
    if settings.DWAN_SENDS_MAIL and form.is_valid():
        with form.showing_refusals(TooMany):
            address = form.cleaned_data["email"]
            # Counted whether or not it has an account, or the limit would tell.
            mail_limits.spend(mail_limits.mailbox_key("reset", address), sender_of(request))
            _send_reset_link(address)
            messages.success(
                request, "If that address has an account with a password, a link is on its way."
            )
            return redirect("login")
    context = {"form": form, "sends_mail": settings.DWAN_SENDS_MAIL}
    return render(request, "principals/password_reset.html", context, status=form.status)


def _send_reset_link(address: str) -> None:
    local = Principal.objects.people().filter(is_active=True, identities=None)
    if account := local.with_address(address).first():
        key = urlsafe_base64_encode(str(account.pk).encode())
        token = default_token_generator.make_token(account)
        mail.send("password_reset", account.email, account=account, key=key, token=token)


class PasswordResetView(auth_views.PasswordResetConfirmView):
    template_name = "principals/password_reset_confirm.html"
    success_url = reverse_lazy("login")

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, "Your password is set. You can sign in now.")
        return super().form_valid(form)
