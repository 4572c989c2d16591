from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize

from annotations import services
from annotations.pages.forms import RenameTagForm
from annotations.search.tags import own_tags, tags_in_use
from annotations.values.searching.language import tag_key
from principals.models import Principal
from principals.views.access import signed_in

_MOST_OF_OTHERS = 100


@signed_in
def tags(request: HttpRequest, caller: Principal) -> HttpResponse:
    form = RenameTagForm.of(request)
    if form.is_valid():
        with form.showing_refusals():
            old, new = form.cleaned_data["old"], form.cleaned_data["new"]
            count = services.rename_tag(caller, old, new)
            messages.success(request, f"“{old}” is now “{new}” on {count} note{pluralize(count)}.")
            return redirect("tags")
    own = own_tags(caller)
    known = {tag_key(tag.name) for tag in own}
    in_use = tags_in_use(caller, most=len(own) + _MOST_OF_OTHERS)
    others = [tag for tag in in_use if tag_key(tag.name) not in known]
    context = {"form": form, "own": own, "others": others}
    return render(request, "annotations/tags.html", context, status=400 if form.errors else 200)
