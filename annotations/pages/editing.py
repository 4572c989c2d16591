from dataclasses import replace
from functools import partial
from http import HTTPStatus
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from annotations import services
from annotations.display.differences import marked_difference
from annotations.display.targets import show_targets
from annotations.models import Annotation
from annotations.pages.forms import CreateForm, EditForm, NoteForm, ReplyForm
from annotations.pages.reading import heading, render_annotation
from annotations.services.once import create_once
from annotations.values.bodies import Body
from annotations.values.drafts import Draft
from dwan_wire.errors import Stale
from principals.levels import Level, Permissions
from principals.models import Principal
from principals.views.access import signed_in


@signed_in
def create(request: HttpRequest, caller: Principal) -> HttpResponse:
    initial = {name: request.GET.get(name, "") for name in ("link", "quote")}
    form = CreateForm.of(request, initial=initial)
    if form.is_submitted():
        with form.showing_refusals():
            values = form.cleaned_data
            permissions = Permissions(values["public"])
            draft = Draft(values["headline"], form.body(), form.new_targets(), permissions)
            draft = replace(draft, w3c=form.tagged(None))

            def store(uuid: UUID | None) -> Annotation:
                return services.create_annotation(caller, replace(draft, uuid=uuid)).annotation

            content = (draft.headline, draft.body, draft.targets, *filter(None, [draft.w3c]))
            sent = create_once(caller, values["key"], content, store)
            if sent.is_repeat:
                messages.info(request, form.SAVED_BEFORE)
            return _saved(request, form, sent.annotation)
    return render(request, "annotations/new.html", {"form": form}, status=form.status)


@signed_in
def edit(request: HttpRequest, caller: Principal, aid: UUID) -> HttpResponse:
    annotation = Annotation.objects.fetch(caller, aid, Level.WRITE)
    targets = show_targets(annotation, caller)
    latest = annotation.versions().select_related("author").defer("body_content").last()
    version = latest.pk if latest else 0
    form = EditForm(request.POST.copy() if request.method == "POST" else None, annotation, version)
    context: dict[str, Any] = {"form": form, "targets": targets, **heading(annotation, caller)}
    if form.is_submitted() and form.cleaned_data["version"] != version:
        # The form now stands on the newer version, so saving it once more goes through.
        form.data["version"], form.status = str(version), HTTPStatus.CONFLICT  # type: ignore[index]
        context["newer"] = latest
        context["difference"] = marked_difference(form.note.text, form.cleaned_data["text"])
    elif form.is_submitted():
        with form.showing_refusals(Stale):
            kept = form.targets([shown.target for shown in targets])
            draft = Draft(form.new_headline(), form.body(), kept, w3c=form.tagged(annotation.w3c))
            services.replace_annotation(caller, aid, draft, if_match=annotation.etag)
            return _saved(request, form, annotation)
    return render(request, "annotations/edit.html", context, status=form.status)


def _saved(request: HttpRequest, form: NoteForm, annotation: Annotation) -> HttpResponse:
    for omission in form.omissions(row.address for row in form.typed_targets()):
        messages.warning(request, omission)
    return redirect(annotation)


@require_POST
@signed_in
def reply(request: HttpRequest, caller: Principal, aid: UUID) -> HttpResponse:
    form = ReplyForm.of(request)
    if form.is_valid():
        with form.showing_refusals():
            key, body = form.cleaned_data["key"], Body(form.cleaned_data["text"], "text/markdown")
            create = partial(services.create_reply, caller, aid, body)
            created = create_once(caller, key, (aid, body), create).annotation
            return redirect(f"{reverse('annotation', args=[aid])}#{created.uuid}")
    return render_annotation(request, caller, aid, form)


@signed_in
def delete(request: HttpRequest, caller: Principal, aid: UUID) -> HttpResponse:
    if request.method == "POST":
        services.delete_annotation(caller, aid)
        messages.success(request, "The annotation is deleted.")
        return redirect("annotations")
    annotation = Annotation.objects.fetch(caller, aid, Level.ALL)
    return render(request, "annotations/delete.html", heading(annotation, caller))
