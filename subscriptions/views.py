from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from annotations.display.titles import titles_for
from annotations.values.links import page_hash
from dwan_wire.errors import Forbidden, NotFound
from dwan_wire.http.paging import Slice
from principals.models import Principal
from principals.views.access import signed_in
from subscriptions import services
from subscriptions.forms import CriteriaForm, PlaceForm, PreferencesForm
from subscriptions.models import Notice, Preferences, Subscription, add_captions
from subscriptions.signed_links import unsubscriber


@signed_in
def inbox(request: HttpRequest, caller: Principal) -> HttpResponse:
    if request.method == "POST":
        services.mark_read(caller)
        return redirect("inbox")
    page = Slice.of(Notice.objects.inbox_of(caller).whole(), request, size=25)
    add_captions(page.entries)
    return render(request, "subscriptions/inbox.html", {"page": page})


@signed_in
def open_notice(request: HttpRequest, caller: Principal, uuid: UUID) -> HttpResponse:
    if not (notice := Notice.objects.inbox_of(caller).filter(uuid=uuid).first()):
        raise NotFound("What this notice was about is deleted, or you can no longer read it.")
    services.mark_read(caller, [uuid])
    return redirect(notice.url)


@signed_in
def following(request: HttpRequest, caller: Principal) -> HttpResponse:
    place_form = PlaceForm.of(request, "place", initial=request.GET.dict())
    criteria_form = CriteriaForm.of(request, "criteria", initial=request.GET.dict())
    for form in (place_form, criteria_form):
        if form.is_valid():
            with form.showing_refusals(Forbidden, NotFound):
                _, is_new = services.follow(caller, form.subject())
                messages.success(request, f"You follow this {'now' if is_new else 'already'}.")
                return redirect("subscriptions")
    own = Subscription.objects.filter(principal=caller)
    page = Slice.of(own.select_related("annotation", "notebook").order_by("-pk"), request)
    shown = own.filter(pk__in=[subscription.pk for subscription in page.entries])
    links = {each: each.subject["link"] for each in page.entries if "link" in each.subject}
    titles = titles_for(map(page_hash, links.values()), caller)
    for subscription, link in links.items():
        vars(subscription)["title"] = titles.get(page_hash(link))
    context = {
        "page": page,
        "readable": set(shown.readable(caller).values_list("pk", flat=True)),
        "place_form": place_form,
        "criteria_form": criteria_form,
    }
    status = max(place_form.status, criteria_form.status)
    return render(request, "subscriptions/following.html", context, status=status)


@require_POST
@signed_in
def follow(request: HttpRequest, caller: Principal) -> HttpResponse:
    subject = {name: request.POST.get(name, "") for name in ("thread", "notebook")}
    subscription, _ = services.follow(caller, subject)
    messages.success(request, "You follow this now. What is new comes to your inbox.")
    return redirect(subscription.annotation or subscription.notebook or "subscriptions")


@require_POST
@signed_in
def unfollow(request: HttpRequest, caller: Principal, uuid: UUID) -> HttpResponse:
    subscription = services.fetch_subscription(caller, uuid)
    services.unfollow(caller, uuid)
    messages.success(request, "You no longer follow this.")
    followed = "stay" in request.POST and (subscription.annotation or subscription.notebook)
    return redirect(followed or "subscriptions")


@signed_in
def preferences(request: HttpRequest, caller: Principal) -> HttpResponse:
    if request.POST.get("action") == "revoke":
        services.revoke_feeds(caller)
        messages.success(request, "The addresses of your feeds no longer work.")
        return redirect("notice-settings")
    form = PreferencesForm.of(request, "save", preferences=Preferences.of(caller))
    if form.is_valid():
        services.set_preferences(caller, **form.values())
        messages.success(request, "Your settings are saved.")
        return redirect("notice-settings")
    context = {"form": form, "sends_mail": settings.DWAN_SENDS_MAIL}
    return render(request, "subscriptions/settings.html", context)


@csrf_exempt
def unsubscribe(request: HttpRequest, key: str) -> HttpResponse:
    """A mail program posts here (RFC 8058). GET only asks, since scanners open every link."""
    person = unsubscriber(key)
    if request.method == "POST":
        services.set_preferences(person, mail=Preferences.Mail.NEVER)
    return render(request, "subscriptions/unsubscribe.html")
