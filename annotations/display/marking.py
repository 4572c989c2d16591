from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

from annotations.values.searching.matches import Snippet


def with_marks(snippet: Snippet) -> SafeString:
    pieces = (
        format_html("<mark>{}</mark>", text) if is_match else conditional_escape(text)
        for text, is_match in snippet.pieces
    )
    return mark_safe("".join(pieces))
