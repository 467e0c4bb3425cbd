// A draft on its way to the server. It stays in this browser's storage until the server has stored it.
import { must } from "./dom.js";
import { Store } from "./store.js";

/**
 * @typedef {{do: string, at?: string, text?: string}} Action
 * @typedef {{save?: boolean, action?: Action}} Extra What a request asks for, beyond a look at the draft.
 * @typedef {{seen: string, closed: boolean, question: string, differences: string[]}} Conflict
 * @typedef {{label: string, text: string}} Undo
 *
 * @typedef {object} Outcome What became of the draft.
 * @property {string} document
 * @property {string} seen
 * @property {string[]} held The boxes whose text stays out of the document.
 * @property {boolean} saved
 * @property {string} focus
 * @property {import("./editor-trial.js").Readings} start
 * @property {Record<string, import("./editor-formulas.js").Known[]>} completions
 * @property {Conflict} [conflict]
 * @property {Undo} [undo]
 * @property {string} [title]
 * @property {string} [news]
 * @property {string} [refusal]
 * @property {string} [moved_to]
 *
 * @typedef {Outcome & import("./editor-forms.js").Forms & import("./editor-trial.js").Tried} Answer
 *
 * @typedef {object} Options
 * @property {string} url
 * @property {string} store Whose draft it is, and of which version.
 * @property {string} csrfCookie
 * @property {Answer} state
 * @property {() => object} trial
 * @property {(answer: Answer) => void} onAnswer
 * @property {(name: string, detail?: string) => void} onStatus
 */

const SHOW_MS = 300;
// A save is an entry of the trail, so it waits for a longer pause than the trial does.
const SAVE_MS = 2000;
const RETRY_MS = 3000;
const TIMEOUT_MS = 30000;

export class Draft {
  /**
   * What is typed and not yet in the document, by its box's name.
   * @type {Record<string, string>}
   */
  edits = {};
  unsaved = false;
  // The server's own text, which the browser never reads.
  /** @type {string} */
  #document;
  /** @type {string} */
  #seen;
  /** @type {string | undefined} */
  #unfinished;
  /** @type {Conflict | undefined} */
  #conflict;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  /** @type {Record<string, number | undefined>} */
  #timers = {};
  /** @type {Store<{document: string, seen: string, edits: Record<string, string>}>} */
  #store;

  /** @param {Options} options */
  constructor(options) {
    this.options = options;
    this.#store = new Store("draft", options.store);
    const [left] = this.#store.takeOver().values();
    ({ document: this.#document, seen: this.#seen } = left ?? options.state);
    if (left) this.#changed(left.edits);
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  type(name, text, { unfinished = false } = {}) {
    this.#changed({ [name]: text });
    this.#unfinished = unfinished ? name : undefined;
    if (!unfinished) this.#sendSoon();
    if (!this.#timers.retry && !this.#conflict) this.options.onStatus("typing");
  }

  /** The person has left a box. */
  finish() {
    if (!this.#unfinished) return;
    this.#unfinished = undefined;
    this.#sendSoon();
  }

  #sendSoon() {
    this.refresh();
    this.#later("save", SAVE_MS, () => this.save());
  }

  refresh(pause = SHOW_MS) { this.#later("show", pause, () => this.#send({})); }

  save() { return this.#send({ save: true }); }

  /** @param {Action} action */
  act(action) { return this.#send({ save: true, action }); }

  overwrite() {
    this.#seen = must(this.#conflict).seen;
    return this.save();
  }

  abandon() {
    this.unsaved = false;
    this.#store.remove();
  }

  request() {
    const edits = Object.fromEntries(Object.entries(this.edits).filter(([name]) => name !== this.#unfinished));
    return { document: this.#document, seen: this.#seen, edits, ...this.options.trial() };
  }

  /** @param {Record<string, string>} edits */
  #changed(edits) {
    Object.assign(this.edits, edits);
    this.unsaved = true;
    this.#store.put({ document: this.#document, seen: this.#seen, edits: this.edits });
  }

  /**
   * @param {string} name
   * @param {number} pause
   * @param {() => void} work
   */
  #later(name, pause, work) {
    clearTimeout(this.#timers[name]);
    this.#timers[name] = setTimeout(work, pause);
  }

  /**
   * One request at a time, each on the document that the last one gave.
   * @param {Extra} extra
   */
  #send(extra) {
    clearTimeout(this.#timers.show);
    if (extra.save) clearTimeout(this.#timers.save);
    const sent = this.#queue.then(() => this.#post(extra));
    this.#queue = sent.catch(reportError);
    return sent;
  }

  /** @param {Extra} extra */
  async #post(extra) {
    const request = { ...this.request(), ...extra };
    const { answer, trouble } = await this.#fetch(request);
    clearTimeout(this.#timers.retry);
    this.#timers.retry = undefined;
    if (trouble) {
      // Forms that still show the stored draft must be drawn again, whenever that succeeds.
      if (trouble.passes) this.#later("retry", RETRY_MS, () => this.#send(extra.action?.do === "draw" ? extra : { save: true }));
      else if (extra.action && this.unsaved) this.#later("save", RETRY_MS, () => this.save());
      return void this.options.onStatus(trouble.name, trouble.detail);
    }
    if (answer.moved_to) {
      this.abandon();
      return void location.assign(answer.moved_to);
    }
    // What was typed meanwhile belongs to the forms on the page, and not to a colleague's newer draft.
    if (answer.news && Object.entries(this.edits).some(([name, text]) => request.edits[name] !== text)) return;
    for (const [name, text] of Object.entries(request.edits)) {
      if (this.edits[name] === text && !answer.held.includes(name)) delete this.edits[name];
    }
    ({ document: this.#document, seen: this.#seen, conflict: this.#conflict } = answer);
    if (answer.saved && !Object.keys(this.edits).length) this.abandon();
    else this.#changed({});
    this.options.onAnswer(answer);
    this.options.onStatus(answer.refusal ? "refused" : this.unsaved ? "typing" : "saved", answer.refusal);
    return answer;
  }

  /**
   * @param {Extra} request
   * @returns {Promise<{answer: Answer, trouble?: undefined} | {answer?: undefined, trouble: {name: string, detail?: string, passes: boolean}}>}
   */
  async #fetch(request) {
    let response, answer;
    try {
      // Any other request gives the same draft however often it is sent.
      /** @type {Record<string, string>} */
      const once = request.action?.do === "branch" ? { "Idempotency-Key": must(document.querySelector("[name=form_key]")).value } : {};
      response = await fetch(this.options.url, {
        method: "POST",
        // Read each time, since signing in again changes it.
        headers: { ...once, "Content-Type": "application/json", "X-CSRFToken": document.cookie.match(`(?:^|; )${this.options.csrfCookie}=([^;]*)`)?.[1] ?? "" },
        body: JSON.stringify(request),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      answer = await response.json();
    } catch {
      return { trouble: { name: "offline", passes: true } };
    }
    if (response.status === 401 || answer.code === "csrf") return { trouble: { name: "expired", passes: true } };
    return response.ok ? { answer } : { trouble: { name: "refused", detail: answer.detail, passes: response.status >= 500 } };
  }
}
