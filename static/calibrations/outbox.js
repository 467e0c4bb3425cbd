// Edits on their way to the server. Each stays in this browser's storage until the server has stored it.
import { Store } from "./store.js";

/**
 * @typedef {object} Edit
 * @property {string} path
 * @property {string} text
 * @property {string} seen What the cell showed when the person came to it.
 * @property {boolean} [unfinished] The person has not left the cell.
 * @property {boolean} [closed] Its page was closed meanwhile, and did not crash.
 * @property {boolean} [refused]
 * @property {Hindrance} [hindrance]
 *
 * @typedef {{person?: string, message?: string, held?: boolean}} Hindrance
 * @typedef {import("./entry.js").State & {conflicts: Record<string, string>, rejected: Record<string, string>}} Answer
 *
 * @typedef {object} Options
 * @property {string} url
 * @property {string} subject Whose edits they are, and of which record or run.
 * @property {string} csrfCookie
 * @property {boolean} needsReasons
 * @property {() => string} reason
 * @property {(answer: Answer, saved: string[], reason: string) => void} onAnswer
 * @property {(name: string, detail?: string) => void} onStatus
 */

const RETRY_MS = 3000;
const TIMEOUT_MS = 20000;
// A larger paste goes in several requests, since the server limits their size.
const MOST_EDITS = 10000;
// No number ends so.
const BROKEN_OFF = /(^|\d)\s*[.,。，．eE×x*^+\-−]+\s*$/;
// The hindrance of an edit that is sent only if the person says so.
const HELD = { held: true };

export class Outbox {
  /** @type {Map<string, Edit>} */
  #edits = new Map();
  /** @type {Promise<void> | null} */
  #sending = null;
  /** @type {number | undefined} */
  #retry;
  #closing = false;
  #asking = false;
  #reasonGiven = false;
  /** @type {Store<Edit>} */
  #store;

  /** @param {Options} options */
  constructor(options) {
    this.options = options;
    this.#store = new Store("cells", options.subject);
    // What an earlier page left unsent. If that tab is still open, both send the same, which does no harm.
    // It is held if it was refused, or would now be a correction, whose reason the person has yet to give.
    // So is what a crash or a reload left half typed, which also stays unfinished.
    const [arrival] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
    const reloaded = arrival?.type === "reload";
    for (const { path, text, seen, refused, closed, ...was } of this.#store.takeOver().values()) {
      const unfinished = was.unfinished && (reloaded || !closed || BROKEN_OFF.test(text));
      const held = refused || unfinished || options.needsReasons;
      this.#keep({ path, text, seen, unfinished, refused: held && !unfinished, hindrance: held ? HELD : undefined });
    }
    addEventListener("online", () => this.send());
    addEventListener("pagehide", () => {
      this.#closing = true;
      for (const edit of this.#edits.values()) if (edit.unfinished) this.#keep(Object.assign(edit, { closed: true }));
      this.send();
    });
    addEventListener("pageshow", () => { this.#closing = false; });
  }

  /** @param {string} path */
  has(path) { return this.#edits.has(path); }
  /** @param {string} path */
  text(path) { return this.#edits.get(path)?.text ?? ""; }
  paths() { return [...this.#edits.keys()]; }
  unfinished() { return this.paths().find((path) => this.#edits.get(path)?.unfinished); }
  /**
   * Why the server did not take an edit: `{person}` who wrote there meanwhile, a `{message}`, or just `{held}`.
   * @param {string} path
   */
  hindrance(path) { return this.#edits.get(path)?.hindrance; }

  /**
   * @param {string} path
   * @param {string} text
   * @param {string} seen
   */
  put(path, text, seen, { unfinished = false } = {}) {
    this.#keep({ path, text, unfinished, seen: this.#edits.get(path)?.seen ?? seen });
    if (unfinished && !this.#retry) this.options.onStatus("typing");
  }

  /** @param {string} path */
  drop(path) {
    this.#edits.delete(path);
    this.#store.remove(path);
  }

  finish() {
    const typed = [...this.#edits.values()].filter((edit) => edit.unfinished && !edit.hindrance);
    for (const edit of typed) this.#keep(Object.assign(edit, { unfinished: false }));
    return this.send();
  }

  giveReason() {
    this.#reasonGiven = true;
    return this.send();
  }

  /** Has the server answer even if there is no edit to send. */
  ask() {
    this.#asking = true;
    return this.send();
  }

  /** One request at a time, so that edits arrive in the order in which they were made. */
  send() {
    this.#sending ??= this.#drain().finally(() => { this.#sending = null; });
    return this.#sending;
  }

  async #drain() {
    await null; // edits made in the same event go together
    const ready = () => [...this.#edits.values()].filter((edit) => !edit.unfinished && !edit.hindrance).slice(0, MOST_EDITS);
    for (let batch = ready(); batch.length || this.#asking; batch = ready()) {
      if (!this.#retry) this.options.onStatus("saving");
      const trouble = await this.#post(batch);
      clearTimeout(this.#retry);
      this.#retry = undefined;
      if (trouble) {
        if (trouble.passes) this.#retry = setTimeout(() => this.send(), RETRY_MS);
        return this.options.onStatus(trouble.name, trouble.detail);
      }
      this.#asking = false;
    }
    const left = [...this.#edits.values()];
    if (!this.#retry) this.options.onStatus(left.some((edit) => edit.hindrance) ? "attention" : left.length ? "typing" : "saved");
  }

  /**
   * @param {Edit[]} batch
   * @returns {Promise<{name: string, detail?: string, passes?: boolean} | undefined>} The trouble, if any.
   */
  async #post(batch) {
    let response, answer;
    const reason = this.options.reason();
    this.#reasonGiven = false;
    try {
      response = await fetch(this.options.url, {
        method: "POST",
        // Read each time, since signing in again changes it.
        headers: { "Content-Type": "application/json", "X-CSRFToken": document.cookie.match(`(?:^|; )${this.options.csrfCookie}=([^;]*)`)?.[1] ?? "" },
        body: JSON.stringify({ reason, edits: batch.map(({ path, text, seen }) => ({ path, text, seen })) }),
        keepalive: this.#closing,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      answer = await response.json();
    } catch {
      return { name: "offline", passes: true };
    }
    if (response.status === 401 || answer.code === "csrf") return { name: "expired", passes: true };
    const fault = answer.errors?.[0];
    if (fault?.field === "reason") {
      if (this.#reasonGiven) return undefined; // while this request was on its way
      return { name: "reason", detail: fault.code === "reason_required" ? undefined : answer.detail };
    }
    if (response.status >= 500) return { name: "refused", detail: answer.detail, passes: true };
    if (!response.ok) {
      for (const edit of batch) this.#hinder(edit, HELD);
      return { name: "refused", detail: answer.detail };
    }
    this.options.onAnswer(answer, batch.filter((edit) => this.#settle(edit, answer)).map((edit) => edit.path), reason);
  }

  /**
   * Says whether the edit was stored. The person may have typed on in its cell meanwhile.
   * @param {Edit} edit
   * @param {Answer} answer
   */
  #settle(edit, answer) {
    const { path } = edit;
    const latest = this.#edits.get(path);
    const [person, message] = [answer.conflicts[path], answer.rejected[path]];
    if (person || message) this.#hinder(edit, { person, message });
    else if (latest === edit) this.drop(path);
    else if (latest) this.#keep(Object.assign(latest, { seen: answer.cells[path] ?? "" }));
    return !edit.hindrance;
  }

  /**
   * @param {Edit} edit
   * @param {Hindrance} hindrance
   */
  #hinder(edit, hindrance) {
    Object.assign(edit, { hindrance, refused: !hindrance.person });
    if (this.#edits.get(edit.path) === edit) this.#keep(edit);
  }

  /** @param {Edit} edit */
  #keep(edit) {
    this.#edits.set(edit.path, edit);
    this.#store.put(edit, edit.path);
  }
}
