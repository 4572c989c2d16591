"""The permission form that annotations and notebooks have in common."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest

from principals.api import fetch_principal
from principals.forms import LEVEL_WORDS, GrantForm, HandOverForm, PublicForm, RowForm
from principals.levels import Level
from principals.models import Principal, Shared
from principals.sharing import SharingChange


class SharingForms:
    def __init__(self, request: HttpRequest, caller: Principal, shared: Shared) -> None:
        self.request, self.caller, self.shared = request, caller, shared
        self.add = GrantForm.of(request, "add")
        self.row = RowForm.of(request, "change")
        initial = {"public": Level(shared.public_level).label}
        self.public = PublicForm.of(request, "public", initial=initial)
        self.hand_over = HandOverForm.of(request, "hand-over")

    def submit(self, save: Callable[[SharingChange], object]) -> bool:
        """Save what was posted. False if there is a form to show again."""
        if self.add.is_valid():
            who, level = self.add.cleaned_data["who"], self.add.cleaned_data["level"]
            save(SharingChange({who: level}))
            return self._done(f"{who.public_name} {LEVEL_WORDS[level].lower()}.")
        if self.row.is_valid() or self.request.POST.get("action") == "remove":
            who = fetch_principal(self.request.POST.get("principal", ""))
            level = self.row.cleaned_data["level"] if self.row.is_bound else None
            save(SharingChange({who: level}))
            return self._done(f"{who.public_name} is {'removed' if level is None else 'changed'}.")
        if self.public.is_valid():
            save(SharingChange(public=self.public.cleaned_data["public"]))
            return self._done("The level for everyone who is signed in is saved.")
        if self.hand_over.is_valid():
            with self.hand_over.showing_refusals():
                who, keeps = (self.hand_over.cleaned_data[name] for name in ("who", "keep_access"))
                save(SharingChange({self.shared.owner: Level.ALL} if keeps else {}, owner=who))
                return self._done(f"{who.public_name} is the owner now.")
        return False

    def context(self, may_share: bool) -> dict[str, Any]:
        others = self.shared.grants.exclude(principal=self.shared.owner).select_related("principal")
        grants = others.annotate(member_count=Count("principal__members"))
        rows = list(grants.order_by("principal__name_key"))
        is_owner = self.caller.is_admin or self.caller == self.shared.owner
        return {
            "shared": self.shared,
            "forms": self,
            "lists": [
                ("Writers", [row for row in rows if row.level >= Level.WRITE]),
                ("Readers", [row for row in rows if row.level == Level.READ]),
                ("Listed, with nothing extra", [row for row in rows if row.level == Level.NONE]),
            ],
            "granted": [row for row in rows if row.level],
            "levels": list(LEVEL_WORDS.items()),
            "may_share": may_share,
            "may_hand_over": may_share and is_owner,
        }

    def _done(self, message: str) -> bool:
        messages.success(self.request, message)
        return True
