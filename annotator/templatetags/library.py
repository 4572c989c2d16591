"""Lets the list of annotations show the documents that its search finds."""

from typing import Any

import pycountry
from django import template
from django.utils.safestring import SafeString

from annotations.display.marking import with_marks
from annotations.pages.forms import SearchForm
from annotations.values.searching.language import sought_in
from annotations.values.searching.matches import snippet_of
from annotator.library.finding import Finder

register = template.Library()
register.filter("with_marks", with_marks)

_SHOWN = 4


@register.filter
def language_name(code: str) -> str:
    base = code.replace("_", "-").partition("-")[0]
    known = pycountry.languages.get(**{"alpha_2" if len(base) == 2 else "alpha_3": base})
    return known.name if known else code


@register.filter
def marked(text: str, q: str | None) -> SafeString:
    return with_marks(snippet_of(text, sought_in(q or ""), 160))


@register.inclusion_tag("library/also_found.html", takes_context=True)
def documents_found(context: template.RequestContext, form: SearchForm) -> dict[str, Any]:
    finder = Finder(context["user"], form.filters())
    found = finder.page(1, _SHOWN, in_notes=False) if finder.sought else None
    return {"found": found, "form": form, "query": context["request"].GET}
