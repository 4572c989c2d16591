// Where the token, drafts and choices are kept. No annotated page can read any of these places.

export const isExtension = location.protocol.endsWith("-extension:");

/** @type {Promise<IDBDatabase | null> | undefined} */
let database;
/** For a browser that gives a framed page no storage. @type {Map<string, unknown>} */
const memory = new Map();

/**
 * @param {(store: IDBObjectStore) => IDBRequest} ask
 * @param {() => unknown} otherwise
 * @returns {Promise<any>}
 */
async function inDatabase(ask, otherwise) {
  database ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("dwan");
    request.onupgradeneeded = () => request.result.createObjectStore("values");
    request.onsuccess = () => resolve(request.result);
    request.onerror = reject;
  }).catch(() => null);
  const transaction = (await database)?.transaction("values", "readwrite");
  if (!transaction) return otherwise();
  const request = ask(transaction.objectStore("values"));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

export const store = {
  /** False if a reload would lose what is stored. */
  async lasts() {
    return (
      isExtension ||
      (await inDatabase(
        (values) => values.count(),
        () => null,
      )) !== null
    );
  },

  /**
   * @param {string} key
   * @returns {Promise<any>}
   */
  async get(key) {
    if (isExtension) return (await chrome.storage.local.get(key))[key];
    return inDatabase(
      (values) => values.get(key),
      () => memory.get(key),
    );
  },

  /**
   * @param {string} key
   * @param {unknown} value
   */
  async set(key, value) {
    if (isExtension) await chrome.storage.local.set({ [key]: value });
    else
      await inDatabase(
        (values) => values.put(value, key),
        () => memory.set(key, value),
      );
  },

  /** @param {string} key */
  async remove(key) {
    if (isExtension) await chrome.storage.local.remove(key);
    else
      await inDatabase(
        (values) => values.delete(key),
        () => memory.delete(key),
      );
  },
};

/**
 * For small values that must outlive a page which is left in the same instant: the browser
 * abandons a database transaction along with its page, but not these writes.
 */
export const instantStore = isExtension
  ? store
  : {
      /** @param {string} key */
      get: async (key) => JSON.parse(localStorage.getItem(key) ?? "null"),
      /**
       * @param {string} key
       * @param {unknown} value
       */
      async set(key, value) {
        // If the new value does not fit, the old one must not pass for it.
        localStorage.removeItem(key);
        localStorage.setItem(key, JSON.stringify(value));
      },
      /** @param {string} key */
      remove: async (key) => localStorage.removeItem(key),
    };

/** @returns {Promise<string>} With a trailing slash. */
export async function serverUrl() {
  if (!isExtension) return new URL("../..", location.href).href;
  return (await store.get("server")) ?? (await (await fetch("/server.json")).json()).url;
}
