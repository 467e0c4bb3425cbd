// A draft on its way to the server. It stays in this browser's storage until the server has stored it.

const SHOW_MS = 300;
// A save is an entry of the trail, so it waits for a longer pause than the trial does.
const SAVE_MS = 2000;
const RETRY_MS = 3000;
const TIMEOUT_MS = 30000;

export function stored(key, value, where = "localStorage") {
  try {
    if (value === undefined) return JSON.parse(window[where].getItem(key));
    if (value === null) window[where].removeItem(key);
    else window[where].setItem(key, JSON.stringify(value));
  } catch {
    // Storage is off or full; the page still holds the draft, and warns before it closes.
  }
  return null;
}

export class Draft {
  /** What is typed and not yet in the document, by its box's name. */
  edits = {};
  unsaved = false;
  // The server's own text, which the browser never reads.
  #document;
  #seen;
  #unfinished;
  #conflict;
  #queue = Promise.resolve();
  #timers = {};
  #key;

  constructor(options) {
    this.options = options;
    this.#key = `${options.store}|${Math.random().toString(36).slice(2)}`;
    const left = this.#leftUnsent();
    ({ document: this.#document, seen: this.#seen } = left ?? options.state);
    if (left) this.#changed(left.edits);
  }

  /** Each tab has a key of its own, so that one's save does not wipe out another's typing. */
  #leftUnsent() {
    try {
      const key = Object.keys(localStorage).find((key) => key.startsWith(`${this.options.store}|`) && !key.endsWith("|trial"));
      const left = key && stored(key);
      if (key) stored(key, null);
      return left;
    } catch {
      return null;
    }
  }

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

  act(action) { return this.#send({ save: true, action }); }

  overwrite() {
    this.#seen = this.#conflict.seen;
    return this.save();
  }

  abandon() {
    this.unsaved = false;
    stored(this.#key, null);
  }

  request() {
    const edits = Object.fromEntries(Object.entries(this.edits).filter(([name]) => name !== this.#unfinished));
    return { document: this.#document, seen: this.#seen, edits, ...this.options.trial() };
  }

  #changed(edits) {
    Object.assign(this.edits, edits);
    this.unsaved = true;
    stored(this.#key, { document: this.#document, seen: this.#seen, edits: this.edits });
  }

  #later(name, pause, work) {
    clearTimeout(this.#timers[name]);
    this.#timers[name] = setTimeout(work, pause);
  }

  /** One request at a time, each on the document that the last one gave. */
  #send(extra) {
    clearTimeout(this.#timers.show);
    if (extra.save) clearTimeout(this.#timers.save);
    const sent = this.#queue.then(() => this.#post(extra));
    this.#queue = sent.catch(reportError);
    return sent;
  }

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
      return location.assign(answer.moved_to);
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

  async #fetch(request) {
    let response, answer;
    try {
      // Any other request gives the same draft however often it is sent.
      const once = request.action?.do === "branch" ? { "Idempotency-Key": document.querySelector("[name=form_key]").value } : {};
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
