// What passes between the page and the sidebar. The page can read it all, so it holds no note.

/**
 * @typedef {{at: number, words: string}} HiddenWords `at` counts UTF-16 units of the text.
 *
 * @typedef {object} PageState
 * @property {string} link
 * @property {string} text What the reader can see or unfold.
 * @property {HiddenWords[]} hidden The rest, which never leaves the browser.
 * @property {string[]} images
 * @property {number} revision Counts up, so that marks for an earlier text are ignored.
 *
 * @typedef {object} ChosenTarget
 * @property {{source: string, scope?: string, selector?: object}} w3c
 * @property {string} label What the editor shows of it.
 * @property {string} page
 * @property {string} [address] All that the page has had, for the server to strike their secrets.
 * @property {string} [html] The page as the user saw it.
 * @property {string} [image] The image as a data URL.
 * @property {string} [copyId] The cached copy that it was chosen in.
 *
 * @typedef {{id: string, colour: string, start: number, end: number, changed: boolean}} Passage
 * @typedef {{id: string, colour: string, image: string, fragment: string}} Region
 *
 * @typedef {{type: "page", page: PageState}
 *   | {type: "target", target: ChosenTarget}
 *   | {type: "no-selection"}
 *   | {type: "no-image"}
 *   | {type: "clicked", ids: string[]}} ToSidebar
 *
 * @typedef {{type: "marks", revision: number, passages: Passage[], regions: Region[]}
 *   | {type: "reveal", id: string}
 *   | {type: "take-selection"}
 *   | {type: "take-page"}
 *   | {type: "pick-image"}} ToPage
 */

export const HELLO = "dwan-hello";
