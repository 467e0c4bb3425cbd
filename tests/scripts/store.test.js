import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";

import { Store } from "../../static/core/store.js";

const RECORD = "lims:7:12:toc:";
const DRAFT = "lims-editor:7:3";

/** As in a browser, what it holds are its own properties. */
class Storage {
  getItem(key) { return Object.hasOwn(this, key) ? this[key] : null; }
  setItem(key, text) { this[key] = String(text); }
  removeItem(key) { delete this[key]; }
}

class FullStorage extends Storage {
  setItem() { throw new Error("QuotaExceededError"); }
}

const provide = (area, get) => Object.defineProperty(globalThis, area, { get, configurable: true });

function open(area, held = {}, storage = new Storage()) {
  for (const [key, value] of Object.entries(held)) storage[key] = JSON.stringify(value);
  provide(area, () => storage);
  return storage;
}

beforeEach(() => {
  open("localStorage");
  open("sessionStorage");
});

test("what is put comes back as it was typed, until it is removed", () => {
  const store = new Store("cells", RECORD);
  store.put({ text: "8.260" }, "a.0");
  store.put({ text: '温度 "甲"|' }, "a.1");
  assert.deepEqual(store.get("a.0"), { text: "8.260" });
  store.remove("a.0");
  assert.equal(store.get("a.0"), undefined);
  assert.deepEqual(store.get("a.1"), { text: '温度 "甲"|' });
});

for (const [kind, outlasts] of Object.entries({ cells: true, draft: true, trial: true, undo: false, receiving: false, forms: false })) {
  test(`work of the kind ${kind} ${outlasts ? "outlasts" : "ends with"} its tab`, () => {
    new Store(kind, "7").put("typed");
    assert.equal(Store.holds(kind, "7"), true);
    open("sessionStorage");
    assert.equal(Store.holds(kind, "7"), outlasts);
  });
}

test("one page's save does not wipe out another's typing", () => {
  const [first, second] = [new Store("draft", DRAFT), new Store("draft", DRAFT)];
  first.put("mine");
  second.put("theirs");
  second.remove();
  assert.equal(first.get(), "mine");
});

test("a page takes over what another left, and leaves it to the next in its turn", () => {
  new Store("cells", RECORD).put("8.26", "a.0");
  assert.deepEqual([...new Store("cells", RECORD).takeOver()], [["a.0", "8.26"]]);
  const third = new Store("cells", RECORD);
  assert.deepEqual([...third.takeOver()], [["a.0", "8.26"]]);
  third.remove("a.0");
  assert.equal(Store.holds("cells", RECORD), false);
});

test("a second page's work on the same cell waits for the next visit", () => {
  for (const text of ["8.26", "8.62"]) new Store("cells", RECORD).put(text, "a.0");
  const visit = () => {
    const store = new Store("cells", RECORD);
    const taken = [...store.takeOver().values()];
    store.remove("a.0");
    return taken;
  };
  assert.deepEqual([visit(), visit(), visit()], [["8.26"], ["8.62"], []]);
});

test("work never goes to another person, record, phase, version or lab", () => {
  new Store("cells", `${RECORD}as_found.`).put("8.26", "as_found.a.0");
  new Store("draft", `${DRAFT}1`).put("typed");
  new Store("receiving", "7 /orders/new/").put("typed");
  for (const subject of [RECORD, "lims:8:12:toc:as_found.", "lims:7:1:toc:as_found.", `demo-${RECORD}as_found.`]) {
    assert.equal(new Store("cells", subject).takeOver().size, 0, subject);
  }
  assert.equal(new Store("draft", DRAFT).takeOver().size, 0);
  assert.equal(new Store("receiving", "8 /orders/new/").get(), undefined);
});

test("a record holds unsent cells in whichever phase they are", () => {
  new Store("cells", `${RECORD}as_found.`).put("8.26", "as_found.a.0");
  assert.equal(Store.holds("cells", RECORD), true);
  assert.equal(Store.holds("cells", "lims:8:12:toc:"), false);
});

test("a trial is not taken for a draft", () => {
  new Store("trial", DRAFT).put("readings");
  assert.equal(new Store("draft", DRAFT).takeOver().size, 0);
  assert.equal(new Store("trial", DRAFT).get(), "readings");
});

test("what pages of 1.1.0 left is found", () => {
  const cell = { path: "12:a.0", text: "8.26", unfinished: false, seen: "" };
  const draft = { document: "{}", seen: "1", edits: { code: "rule" } };
  const trial = { cells: { "a.0": "1" }, options: {} };
  const forms = { person: "7", page: "/customers/add/", typed: [[" 0", "<form></form>"]] };
  open("localStorage", { "lims:7:R-1:toc|12:a.0|k3x9": cell, "lims-editor:7:3|trial": trial, "lims-editor:7:3|p0q1": draft });
  open("sessionStorage", { "kept-forms": forms });
  assert.deepEqual([...new Store("cells", "lims:7:R-1:toc").takeOver()], [["12:a.0", cell]]);
  assert.deepEqual([...new Store("draft", DRAFT).takeOver()], [["", draft]]);
  assert.deepEqual(new Store("trial", DRAFT).get(), trial);
  assert.deepEqual(new Store("forms").get(), forms);
});

test("what cannot be read is dropped, and hides nothing else", () => {
  open("localStorage").setItem(`${RECORD}|a.0|k3x9`, '{"text": "8.');
  new Store("cells", RECORD).put("8.26", "a.0");
  const store = new Store("cells", RECORD);
  assert.deepEqual([...store.takeOver()], [["a.0", "8.26"]]);
  store.remove("a.0");
  assert.equal(Store.holds("cells", RECORD), false);
});

test("a full storage still hands over what it holds", () => {
  open("localStorage", { [`${RECORD}|a.0|k3x9`]: "8.26" }, new FullStorage());
  assert.deepEqual([...new Store("cells", RECORD).takeOver()], [["a.0", "8.26"]]);
});

test("storage that is switched off holds nothing, and stops no page", () => {
  provide("localStorage", () => { throw new Error("SecurityError"); });
  const store = new Store("cells", RECORD);
  store.put("8.26", "a.0");
  assert.deepEqual([store.get("a.0"), store.takeOver().size, Store.holds("cells", RECORD)], [undefined, 0, false]);
  store.remove("a.0");
});
