// The one place where work that the server lacks is kept in the browser. No other script touches the browser's storage.
// Never give it a password: it is plain text, on a computer that others may use.

/**
 * @typedef {object} Kind
 * @property {"localStorage" | "sessionStorage"} area The first lasts as long as the browser's profile, the second as the tab.
 * @property {(subject: string) => string} key
 * @property {boolean} [perPage] Each open page has keys of its own, so that one's save does not wipe out another's typing.
 */

/**
 * Browsers hold these keys from earlier releases, so a key never changes, and a value only gains properties.
 * @satisfies {Record<string, Kind>}
 */
const KINDS = {
  // Typed cells of a record or a run, each a part named by its path.
  cells: { area: "localStorage", key: (subject) => subject, perPage: true },
  // A procedure in the editor, the readings of its trial, and what can be put back.
  draft: { area: "localStorage", key: (subject) => subject, perPage: true },
  trial: { area: "localStorage", key: (subject) => `${subject}|trial` },
  undo: { area: "sessionStorage", key: (subject) => `${subject}|undo` },
  // An order that is being received.
  receiving: { area: "sessionStorage", key: (subject) => `receiving ${subject}` },
  // Forms that wait for a sign-in. The sign-in page knows nobody, so their person is in the value.
  forms: { area: "sessionStorage", key: () => "kept-forms" },
};

/**
 * One kind of work on one subject. It never throws: where storage is off or full, the page alone holds the work.
 * @template Value Anything that JSON can hold.
 */
export class Store {
  /** @type {Kind} */
  #kind;
  #key;
  #page;

  /**
   * @param {keyof typeof KINDS} kind
   * @param {string} [subject] Names the person, and what they work on.
   */
  constructor(kind, subject = "") {
    this.#kind = KINDS[kind];
    this.#key = this.#kind.key(subject);
    this.#page = this.#kind.perPage ? Math.random().toString(36).slice(2) : "";
  }

  /**
   * Whether any page holds such work on a subject that begins so.
   * @param {keyof typeof KINDS} kind
   * @param {string} start
   */
  static holds(kind, start) {
    const store = new Store(kind, start);
    return store.#keys(store.#key).length > 0;
  }

  get(part = "") { return this.#read(this.#keyOf(part)); }

  /** @param {Value} value */
  put(value, part = "") { this.#use((storage) => storage.setItem(this.#keyOf(part), JSON.stringify(value))); }

  remove(part = "") { this.#use((storage) => storage.removeItem(this.#keyOf(part))); }

  /**
   * Makes what other pages left this page's own, and returns it by its part.
   * Of two pages' work on one part, the second waits for the next visit.
   */
  takeOver() {
    /** @type {Map<string, Value>} */
    const taken = new Map();
    for (const key of this.#keys(`${this.#key}|`)) {
      const part = key.slice(this.#key.length + 1, key.lastIndexOf("|"));
      if (taken.has(part)) continue;
      const value = this.#read(key);
      this.#use((storage) => storage.removeItem(key));
      if (value === undefined) continue;
      this.put(value, part);
      taken.set(part, value);
    }
    return taken;
  }

  /** @param {string} part */
  #keyOf(part) { return [this.#key, part, this.#page].filter(Boolean).join("|"); }

  /** @param {string} start */
  #keys(start) {
    // A trial's key looks like that of a page's draft.
    const isOurs = (/** @type {string} */ key) => !this.#kind.perPage || !key.endsWith(KINDS.trial.key(""));
    return (this.#use(Object.keys) ?? []).filter((key) => key.startsWith(start) && isOurs(key));
  }

  /**
   * @param {string} key
   * @returns {Value | undefined}
   */
  #read(key) { return this.#use((storage) => JSON.parse(storage.getItem(key) ?? "null")) ?? undefined; }

  /**
   * @template Result
   * @param {(storage: Storage) => Result} action
   */
  #use(action) {
    try {
      return action(globalThis[this.#kind.area]);
    } catch {
      return undefined;
    }
  }
}
