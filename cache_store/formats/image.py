from io import BytesIO

import imagesize
from django.utils.html import format_html, format_html_join

from annotations.values.regions import as_svg
from cache_store.formats.base import Facts, Format, Mark

_DOCUMENT = """<!doctype html><html lang="en"><title>Image</title><style>
div {{ position: relative; width: {width}; margin: auto }}
img {{ display: block; max-width: 100% }}
svg {{ position: absolute; inset: 0; width: 100%; height: 100%; pointer-events: none }}
g > * {{ fill-opacity: .25; stroke-width: 2; vector-effect: non-scaling-stroke }}
g:target > * {{ stroke-width: 5 }}
</style><div><img src="file" data-dwan-src="{link}" alt="The cached image">
<svg {view_box} preserveAspectRatio="none" aria-hidden="true">{regions}</svg></div>"""
_REGION = '<g id="{0}" fill="{1}" stroke="{1}">{2}</g>'


class Image(Format):
    name, label, stage = "image", "image", "frame"
    noun = "Image"

    def is_recognised(self) -> bool:
        return self.evident_type.startswith("image/")

    def facts(self) -> Facts:
        try:
            width, height = imagesize.get(BytesIO(self.file.content))
        except Exception:  # The library lets its parsers' errors through, whatever their kind.
            return Facts()
        return Facts(size=(int(width), int(height)) if width > 0 and height > 0 else None)

    def document(self, marks: list[Mark]) -> str:
        size = self.facts().size
        regions = ((mark.name, mark.colour, as_svg(mark.shapes)) for mark in marks if mark.shapes)
        return format_html(
            _DOCUMENT,
            link=self.file.url,
            width="fit-content" if size else "auto",  # A drawing without a size would get none.
            view_box=format_html('viewBox="0 0 {} {}"', *size) if size else "",
            regions=format_html_join("", _REGION, regions),
        )
