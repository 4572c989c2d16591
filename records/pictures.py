"""Making a picture that any browser shows from an image file. It runs in a confined process."""

from io import BytesIO

from PIL import Image, ImageOps

from dwan_wire.errors import BadInput

Box = tuple[float, float, float, float]
"""Left, top, width and height, in percent."""

WHOLE: Box = (0, 0, 100, 100)
SIDES = {"thumbnail": 240, "page": 1600, "full": 8000}
_FORMATS = ("JPEG", "PNG", "WEBP", "GIF", "TIFF", "JPEG2000", "BMP")


def picture_of(content: bytes, longest_side: int, box: Box = WHOLE) -> bytes:
    """As a JPEG, which is quick to make at the size of a whole sheet."""
    Image.MAX_IMAGE_PIXELS = None  # The process has a limit on its memory.
    try:
        image: Image.Image = Image.open(BytesIO(content), formats=_FORMATS)
        side = int(longest_side * 100 / max(box[2:]))
        image.draft("RGB", (side, side))
        image = ImageOps.exif_transpose(image)
        left, top = int(image.width * box[0] / 100), int(image.height * box[1] / 100)
        width, height = int(image.width * box[2] / 100) or 1, int(image.height * box[3] / 100) or 1
        image = image if box == WHOLE else image.crop((left, top, left + width, top + height))
        image = _opaque(image)
        image.thumbnail((longest_side, longest_side))
    except (OSError, SyntaxError, ValueError):
        raise BadInput("This is no image that can be shown, such as a JPEG, PNG or TIFF.") from None
    image.save(written := BytesIO(), "JPEG", quality=85)
    return written.getvalue()


def _opaque(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I;16"):
        image = image.point(lambda value: value / 256)
    if not image.has_transparency_data:
        return image if image.mode == "RGB" else image.convert("RGB")
    paper = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(paper, image.convert("RGBA")).convert("RGB")
