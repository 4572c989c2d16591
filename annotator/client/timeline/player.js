/** The recording, in the times of the axis. */
export class Player {
  #stopAt = Infinity;

  /**
   * @param {HTMLMediaElement} media
   * @param {number} origin The time in the recording at which the axis starts.
   * @param {import("./axis.js").Axis} axis
   */
  constructor(media, origin, axis) {
    this.media = media;
    this.origin = origin;
    this.axis = axis;
    media.addEventListener("play", () => this.#follow());
    media.addEventListener("pause", () => (this.#stopAt = Infinity));
    media.addEventListener("seeked", () => axis.showPlayhead(this.time, true));
  }

  get time() {
    return Math.max(0, this.media.currentTime * 1000 - this.origin);
  }

  /** @param {(duration: number) => void} listener */
  onDuration(listener) {
    const known = (/** @type {number} */ seconds) =>
      listener(Math.round(seconds * 1000) - this.origin);
    const tell = () =>
      this.media.duration === Infinity ? this.#measure(known) : known(this.media.duration);
    this.media.addEventListener("durationchange", tell);
    if (this.media.readyState) tell();
  }

  /** @param {() => void} listener */
  onFailure(listener) {
    this.media.addEventListener("error", listener);
    if (this.media.error) listener();
  }

  /** @param {number} time */
  seek(time) {
    this.#stopAt = Infinity;
    this.media.currentTime = (time + this.origin) / 1000;
    this.axis.showPlayhead(time, false);
  }

  /** @param {import("./places.js").Place | null} place */
  play(place) {
    if (place && place.start !== null) this.seek(place.start);
    this.#stopAt = place?.end ?? Infinity;
    // A failure is shown by the error event, and a pause that comes first is none.
    this.media.play().catch(() => {});
  }

  toggle() {
    if (this.media.paused) this.play(null);
    else this.media.pause();
  }

  /**
   * What a browser has recorded does not state its length, which a second player can seek out.
   * @param {(seconds: number) => void} listener
   */
  #measure(listener) {
    const probe = new Audio(this.media.src.split("#")[0]);
    probe.addEventListener("durationchange", () => {
      if (probe.duration === Infinity) probe.currentTime = Number.MAX_SAFE_INTEGER;
      else listener(probe.duration);
    });
  }

  #follow() {
    if (this.time >= this.#stopAt) this.media.pause();
    this.axis.showPlayhead(this.time, !this.media.paused);
    if (!this.media.paused) requestAnimationFrame(() => this.#follow());
  }
}
