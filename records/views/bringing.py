"""How records arrive in the pages: as a file, or by a portal's link."""

from urllib.parse import unquote

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from annotations.values.links import annotation_id_in
from dwan_wire.errors import BadInput, NotFound, quoted
from dwan_wire.hrefs import absolute_url
from dwan_wire.http.forms import PageForm, takes_files
from dwan_wire.http.progress import progress_page
from dwan_wire.http.query import Query
from dwan_wire.text import clean_text, fold
from principals.models import Principal
from principals.views.access import signed_in
from records.documents.formats import ABCD
from records.importing.envelopes import BIOCASE
from records.importing.providers import biocase_url, fetch_records
from records.importing.run import RecordImport
from records.models import RecordVersion
from records.services.versions import Supply
from records.uris import annotation_at, is_record_uri, stored_version, version_named


class UploadForm(PageForm):
    file = forms.FileField(label="A file of records")


@signed_in
@takes_files
def upload(request: HttpRequest, caller: Principal) -> HttpResponseBase:
    form = UploadForm.of(request, files=request.FILES or None)
    if not form.is_valid():
        return render(request, "records/upload.html", {"form": form})
    file = form.cleaned_data["file"]
    job = RecordImport(caller, Supply(clean_text(file.name)))
    return progress_page(request, "records/upload", job, file.file)


def portal(request: HttpRequest) -> HttpResponseBase:
    if not any(map(Query(request).get, ("recordURL", "repositoryURI", "providerURL"))):
        return redirect("record-annotations")
    return _follow_link(request)


@signed_in
def _follow_link(request: HttpRequest, caller: Principal) -> HttpResponse:
    query = Query(request)
    if uri := query.get("repositoryURI"):
        return _open_stored(uri)
    url = query.get("recordURL") or _search_url(query)
    if url.startswith(absolute_url(request, "/")) and (version := stored_version(url)):
        return _to_editor(version)
    job = fetch_records(caller, url)
    if job.count != 1:
        return render(
            request, "records/choose.html", {"job": job}, status=200 if job.count else 422
        )
    (version,), asked = job.first_versions(), query.get("unitID") or ""
    if asked and fold(asked) != version.record.folded_unit:
        job.problems.append(
            f"The link asked for {quoted(asked)}, and the provider sent another unit."
        )
    for problem in job.problems:
        messages.warning(request, problem)
    return _to_editor(version)


def _search_url(query: Query) -> str:
    institution, source, unit = (query.get(n) or "" for n in ("institution", "source", "unitID"))
    if not unit:
        raise BadInput("The link names a providerURL, but no unitID.")
    protocol = query.get("protocolURI") or BIOCASE
    namespace = query.get("formatURI") or ABCD.namespace
    provider = query.get("providerURL") or ""
    return biocase_url(provider, protocol, namespace, (institution, source, unit))


def _open_stored(uri: str) -> HttpResponse:
    if is_record_uri(uri):
        return _to_editor(version_named(uri))
    if uuid := annotation_at(
        unquote(uri.partition("/services/annotations/")[2])
    ) or annotation_id_in(uri):
        return redirect("annotation", uuid)
    raise NotFound(f"repositoryURI={quoted(uri, 200)} is no record or annotation of this server.")


def _to_editor(version: RecordVersion) -> HttpResponse:
    return redirect(f"{reverse('record-editor')}?record={version.cached.uuid}")
