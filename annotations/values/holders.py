"""An upload lasts only as long as an annotation has it. One that does nothing else is its holder.

The protocols see a holder as any other annotation. The pages show the document in its place.
"""

from annotations.values.links import CONTENT_URN

HOLDER_PREFIX = "Copy of "


def names_a_copy(headline: str, first_link: str) -> bool:
    if first_link.startswith(CONTENT_URN):
        return headline.startswith(HOLDER_PREFIX)
    return headline == HOLDER_PREFIX + first_link
