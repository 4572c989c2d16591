/**
 * A cookie tells the server the reader's zone. Until it has that, the times are rewritten here.
 * @param {string} path The site's.
 */
export function showTimesInOwnZone(path) {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  if (document.documentElement.dataset.zone === timeZone) return;
  document.cookie = `zone=${timeZone}; path=${path}; max-age=31536000; samesite=lax`;
  for (const time of document.querySelectorAll("time")) {
    const moment = new Date(time.dateTime);
    const part = (/** @type {Intl.DateTimeFormatOptions} */ options, locale = "en-GB") =>
      moment.toLocaleString(locale, options);
    // In Britain, September's short name has four letters, and the server's has three.
    const month = part({ month: "short" }, "en-US");
    const day = `${moment.getDate()} ${month} ${moment.getFullYear()}`;
    const clock = part({ hour: "2-digit", minute: "2-digit", timeZoneName: "short" });
    time.title = part({ dateStyle: "long", timeStyle: "long" });
    time.textContent = time.textContent?.includes(":") ? `${day}, ${clock}` : day;
  }
}
