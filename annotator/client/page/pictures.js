// Which file an image shows, or will show when it is scrolled to.

const LAZY = ["data-src", "data-lazy-src", "data-original", "data-lazy"];
const SETS = ["data-srcset", "data-lazy-srcset", "srcset"];
const CANDIDATE = /[\s,]*(\S*[^\s,])(?:,|\s+(?:([\d.]+)([wx]))?[^,]*|$)/g;
const WIDE_ENOUGH = 1200;

export const SOURCES = [...LAZY, ...SETS];

/** @param {HTMLImageElement} image */
export function sourceOf(image) {
  const { currentSrc, src } = image;
  const wasChosen = currentSrc && currentSrc !== src && !currentSrc.startsWith("data:");
  if (wasChosen) return currentSrc;
  const lazy = LAZY.map((name) => image.getAttribute(name) ?? "").find((url) => /[./]/.test(url));
  const sources = [...(image.closest("picture")?.querySelectorAll("source") ?? [])];
  const fitting = sources.filter(({ media }) => !media || matchMedia(media).matches);
  const sets = [...fitting, image].flatMap((each) => SETS.map((name) => each.getAttribute(name)));
  const chosen = lazy ?? bestOf(sets.find(Boolean) ?? "", image.width || WIDE_ENOUGH);
  return (chosen && URL.parse(chosen, image.baseURI)?.href) || currentSrc || src;
}

/**
 * @param {string} srcset
 * @param {number} width
 */
function bestOf(srcset, width) {
  /** @param {RegExpExecArray} candidate */
  const misfit = ([, , size = "1", unit]) =>
    Math.abs(Number(size) / (unit === "w" ? width : 1) - 1);
  return [...srcset.matchAll(CANDIDATE)].sort((a, b) => misfit(a) - misfit(b))[0]?.[1];
}

/** @param {HTMLImageElement} image Or a canvas. */
export function drawn(image) {
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [
    image.naturalWidth ?? image.width,
    image.naturalHeight ?? image.height,
  ];
  try {
    canvas.getContext("2d")?.drawImage(image, 0, 0);
    return canvas.width ? canvas.toDataURL() : null;
  } catch {
    return null; // It is from another origin, or broken.
  }
}
