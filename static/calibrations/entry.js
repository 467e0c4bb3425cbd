// The entry page of a record or a run: wires the grid to the outbox, and shows what the server answers. It computes no result.
import { showComputed } from "./book.js";
import { byId, element, must } from "./dom.js";
import { cellNamed, cells, enableKeyboard, enablePaste, addRow, isMeasured, isOwn, neighbour, nextReading, visit, withoutColumn } from "./grid.js";
import { Outbox } from "./outbox.js";

/**
 * What the server says of the sheet. Cells are named by their paths.
 * @typedef {object} State
 * @property {Record<string, string>} cells
 * @property {Record<string, string>} results
 * @property {Record<string, string>} marks
 * @property {Record<string, string>} units
 * @property {Record<string, string>} [notices] What the last save did, by the cell that it concerns.
 * @property {Record<string, {message: string, choices: string[]}>} errors
 * @property {Record<string, string[]>} deviations
 * @property {string[]} usual
 * @property {string[]} asked
 * @property {string[]} hidden
 * @property {string[]} [closed]
 * @property {Record<string, string>} [computed] What a workbook's cells show, by their addresses.
 * @property {{code: string, label: string}} conclusion
 * @property {string} readiness
 * @property {string} panel
 * @property {boolean} [follows]
 */
/** @typedef {"conflict" | "held" | "filled" | "optional" | "discard" | "keepMine" | "keepTheirs" | "overflow"} Word */
/** @typedef {[label: string, choose: () => void]} Choice */

const sheet = /** @type {Marked<"save" | "store" | "csrfCookie" | "phase" | Word>} */ (byId("sheet"));
const status = byId("saving");
const reason = byId("reason");
const words = sheet.dataset;
const panel = byId("panel");

/** @type {State} */
let state = JSON.parse(byId("state").textContent);
// What each cell showed when the person came to it. The server will not let an edit replace anything else.
/** @type {Map<string, string>} */
const seen = new Map();
const shownNotes = new WeakMap();
// The cell in which an input method is composing. What it shows meanwhile is not yet text.
/** @type {HTMLElement | undefined} */
let composing;
// The reason that went with the last stored correction.
/** @type {string | undefined} */
let usedReason;

const outbox = new Outbox({
  url: words.save,
  subject: words.store,
  csrfCookie: words.csrfCookie,
  needsReasons: !reason.hidden,
  reason: () => reason.value,
  onAnswer(answer, saved, given) {
    state = answer;
    if (saved.length) usedReason = given;
    for (const path of saved) seen.set(path, answer.cells[path] ?? "");
    show();
  },
  onStatus: showStatus,
});

/**
 * @param {string} template
 * @param {Record<string, string | number>} values
 */
function fill(template, values) {
  return template.replace(/\{(\w+)\}/g, (_, name) => String(values[name]));
}

/**
 * @param {string} name
 * @param {string} [detail]
 */
function showStatus(name, detail) {
  change(status.dataset, "state", name);
  change(status, "textContent", detail ?? status.dataset[name] ?? "");
  change(byId("sign-in-again"), "hidden", name !== "expired");
  if (name === "reason") reason.hidden = false; // it was submitted and returned after this page was opened
  if (name === "refused") show();
  for (const cell of cells()) cell.classList.toggle("unsaved", outbox.has(cell.name));
}

function show() {
  showDeviations();
  addRowsFor([...Object.keys(state.cells).filter((path) => state.cells[path]), ...outbox.paths()]);
  const usual = new Set(state.usual);
  for (const path of outbox.paths()) if (outbox.hindrance(path) && !cellNamed(path)) outbox.drop(path); // the sheet has no such cell
  for (const path of outbox.paths()) if (outbox.hindrance(path)?.held && outbox.text(path) === (state.cells[path] ?? "")) outbox.drop(path);
  for (const cell of cells()) showCell(cell, usual.has(cell.name));
  for (const fold of sheet.querySelectorAll(".fold")) showFold(fold);
  showClosed();
  if (state.computed) showComputed(state.computed);
  for (const result of sheet.querySelectorAll("[data-result]")) change(result, "textContent", state.results[result.dataset.result] ?? "");
  for (const part of sheet.querySelectorAll("[data-key]")) part.hidden = state.hidden.includes(part.dataset.key) && !asks(part);
  for (const unit of sheet.querySelectorAll("[data-unit]")) if (unit.dataset.unit) change(unit, "textContent", state.units[unit.dataset.unit] ?? "");
  for (const list of sheet.querySelectorAll(".cell-notes")) showNotes(list);
  Object.assign(byId("conclusion"), { textContent: state.conclusion.label, className: `badge ${state.conclusion.code}` });
  byId("readiness").textContent = state.readiness;
  panel.innerHTML = state.panel;
  showForemost(panel.querySelector("[data-pressing=blocking], [data-pressing=limit]") ?? panel.querySelector("[data-pressing]"));
}

/**
 * Setting even the same value would have the browser lay out thousands of cells again.
 * @template Target
 * @template {keyof Target} Key
 * @param {Target} target
 * @param {Key} key
 * @param {Target[Key]} value
 */
function change(target, key, value) {
  if (target[key] !== value) target[key] = value;
}

/** @param {string[]} paths */
function addRowsFor(paths) {
  const names = () => new Set(cells().map((cell) => cell.name));
  let present = names();
  // The last first, since that mostly brings the rows of all the others.
  for (const path of paths.reverse()) if (!present.has(path) && cellNamed(path, words.phase)) present = names();
}

/**
 * What waits for the person's choice is never hidden.
 * @param {HTMLElement} part
 */
function asks(part) {
  return outbox.paths().length > 0 && cells(part).some((cell) => outbox.hindrance(cell.name));
}

/**
 * The bar repeats the gravest finding, in a run with its instrument's name.
 * @param {HTMLElement | null} finding
 */
function showForemost(finding) {
  const list = Object.assign(byId("foremost"), { hidden: !finding });
  list.replaceChildren();
  if (!finding) return;
  const copy = /** @type {HTMLElement} */ (finding.cloneNode(true));
  list.appendChild(copy).prepend(finding.closest("section")?.querySelector("h2 a")?.textContent ?? "");
}

/**
 * An optional part opens once a person has written in it, or something in it is wrong or asked for.
 * @param {HTMLDetailsElement} fold
 */
function showFold(fold) {
  const inside = cells(fold);
  const count = inside.filter((cell) => cell.value).length;
  const asked = inside.some((cell) => state.asked.includes(cell.name));
  const empty = asked ? "" : words.optional;
  must(fold.querySelector("[data-filled]")).textContent = count ? fill(words.filled, { count }) : empty;
  if (asked && !fold.classList.contains("asked")) fold.open = true;
  fold.classList.toggle("asked", asked);
  const needed = inside.some((cell) => isMeasured(cell) || cell.dataset.mark || cell.ariaInvalid === "true");
  if (needed && !fold.classList.contains("needed")) fold.open = true;
  fold.classList.toggle("needed", needed);
}

/**
 * A finding on a whole list, row or section marks its readings.
 * @param {Box} cell
 */
function markOf(cell) {
  const paths = cell.name.split(".").map((_, n, parts) => parts.slice(0, parts.length - n).join("."));
  return paths.slice(0, cell.dataset.cell === "reading" && cell.value ? undefined : 1).map((path) => state.marks[path]).find(Boolean) ?? "";
}

/** In a run, a signed record takes no readings, nor does an instrument beyond a gate that it failed. */
function showClosed() {
  /** @type {(start: string, name: string) => boolean} */
  const covers = (start, name) => (start === "" || start.endsWith(":") ? name.startsWith(start) : `${name}.`.startsWith(`${start}.`));
  /** @param {Box} cell */
  const closed = (cell) => !outbox.has(cell.name) && (state.closed ?? []).some((start) => covers(start, cell.name));
  /** @type {HTMLElement | null} */
  let cursor = document.activeElement;
  while (cursor?.matches("[data-cell]:enabled") && closed(cursor)) visit((cursor = neighbour(cursor, 1)));
  for (const cell of cells()) change(cell, "disabled", closed(cell));
}

/**
 * @param {Box} cell
 * @param {boolean} isUsual
 */
function showCell(cell, isUsual) {
  if (cell === composing) return;
  const stored = state.cells[cell.name] ?? "";
  const focused = cell === document.activeElement;
  if (outbox.has(cell.name)) {
    if (cell.value !== outbox.text(cell.name)) cell.value = outbox.text(cell.name);
  } else if (!focused || isUsual || !seen.has(cell.name) || seen.get(cell.name) === stored) {
    // Another's value never slips in under the cursor, where it would be typed over unseen.
    seen.set(cell.name, stored);
    if (cell.value !== stored) {
      cell.value = stored;
      if (focused) cell.select?.();
    }
  }
  fit(cell);
  cell.classList.toggle("usual", isUsual && stored !== "" && !outbox.has(cell.name));
  cell.classList.toggle("worded", /[^\d\s.]\s*$/.test(cell.value)); // "10 mV" and "OL" need no unit beside them
  change(cell.dataset, "mark", markOf(cell));
  change(cell, "ariaInvalid", String(cell.name in state.errors || outbox.hindrance(cell.name) !== undefined));
}

/**
 * A box that hid a number's last digits would be read wrongly.
 * @param {Box} cell
 */
function fit(cell) {
  if (cell.matches("input.number")) change(cell.style, "minWidth", cell.value.length > 5 ? `${Math.min(cell.value.length, 24) + (cell.closest("td") ? 1 : 2)}ch` : "");
}

function showDeviations() {
  const section = byId("deviations");
  const waiting = outbox.paths().filter((path) => withoutColumn(path).startsWith("justifications."));
  for (const path of [...Object.keys(state.deviations), ...waiting]) {
    if (cellNamed(path)) continue;
    const box = /** @type {HTMLElement} */ (must(section.querySelector("template")?.content.firstElementChild).cloneNode(true));
    must(box.querySelector("textarea")).name = path;
    must(section.querySelector(".cell-notes")).before(box);
  }
  for (const box of section.querySelectorAll(".deviation")) {
    const area = must(box.querySelector("textarea"));
    box.hidden = !(area.name in state.deviations) && area !== document.activeElement && !asks(box);
    must(box.querySelector("ul")).replaceChildren(...(state.deviations[area.name] ?? []).map((text) => element("li", text)));
  }
  section.hidden = !section.querySelector(".deviation:not([hidden])");
}

/**
 * Under each section: what is wrong with its cells, and the choices that put it right.
 * @param {HTMLElement} list
 */
function showNotes(list) {
  const notes = [...must(list.closest("section")).querySelectorAll("[data-cell]")].flatMap((cell) => noteFor(cell) ?? []);
  const summary = JSON.stringify(notes);
  if (shownNotes.get(list) === summary) return; // a button about to be pressed must stay
  shownNotes.set(list, summary);
  list.replaceChildren(...notes.map(({ text, choices }) => {
    const item = element("li", text);
    item.append(...choices.map(([label, onclick]) => element("button", label, { type: "button", className: "small", onclick })));
    return item;
  }));
}

/** @param {Box} cell */
function noteFor(cell) {
  const hindrance = outbox.hindrance(cell.name);
  const error = state.errors[cell.name];
  /** @type {(text: string, choices?: Choice[]) => {text: string, choices: Choice[]}} */
  const note = (text, choices = []) => ({ text: `${cell.ariaLabel}: ${text}`, choices });
  const theirs = state.cells[cell.name] ?? "";
  /** @param {string} text */
  const settle = (text) => () => {
    outbox.drop(cell.name);
    seen.set(cell.name, theirs);
    write(cell, text);
  };
  const discard = () => {
    outbox.drop(cell.name);
    seen.delete(cell.name);
    show();
    outbox.send();
  };
  if (hindrance?.person) {
    const mine = outbox.text(cell.name);
    return note(fill(words.conflict, { person: hindrance.person, theirs, mine }), [[words.keepMine, settle(mine)], [words.keepTheirs, settle(theirs)]]);
  }
  if (hindrance?.held) {
    const mine = outbox.text(cell.name);
    const use = () => {
      if (reason.value === usedReason) reason.value = reason.defaultValue; // that was another correction's
      settle(mine)();
    };
    return note(fill(words.held, { theirs, mine }), [[words.keepMine, use], [words.discard, discard]]);
  }
  if (hindrance) return note(must(hindrance.message), [[words.discard, discard]]);
  if (state.notices?.[cell.name]) return note(state.notices[cell.name]);
  return error && note(error.message, error.choices.map((choice) => [choice, () => write(cell, choice)]));
}

function showUnsaved() {
  if (status.dataset.state === "reason") reason.focus();
  else visit(cellNamed(outbox.paths()[0], words.phase));
}

/**
 * @param {Box} cell
 * @param {string} text
 */
function write(cell, text) {
  cell.value = text;
  outbox.put(cell.name, text, seen.get(cell.name) ?? "");
  outbox.send();
  visit(cell);
}

// One visit to a cell gives one value: until the person leaves it, what they type stays in this browser.
/** @param {Box} cell */
function keep(cell) {
  outbox.put(cell.name, cell.value, seen.get(cell.name) ?? "", { unfinished: true });
  cell.classList.remove("usual");
  fit(cell);
  if (cell.tagName === "SELECT" || cell !== document.activeElement) outbox.finish();
}
sheet.addEventListener("input", ({ target, isComposing }) => {
  if (target.matches("[data-cell]") && !isComposing) keep(target);
});
sheet.addEventListener("compositionstart", ({ target }) => { composing = target; });
sheet.addEventListener("compositionend", ({ target }) => {
  composing = undefined;
  keep(/** @type {Box} */ (target));
});
sheet.addEventListener("focusout", ({ target }) => {
  // A look at another window does not end the visit.
  if (!target.matches("[data-cell]") || target === document.activeElement) return;
  outbox.finish();
  setTimeout(() => showCell(target, state.usual.includes(target.name)));
});
addEventListener("keydown", ({ key }) => {
  if (key === "Escape") panel.classList.remove("raised");
});
reason.addEventListener("change", () => outbox.giveReason());

enableKeyboard(sheet, () => outbox.finish());
enablePaste(sheet, (pasted, left, section) => {
  for (const [cell, text] of pasted) {
    cell.value = text;
    outbox.put(cell.name, text, seen.get(cell.name) ?? "");
  }
  section.querySelector(".overflow")?.remove();
  if (left) section.append(element("p", fill(words.overflow, { count: left }), { className: "notice warning overflow", role: "alert" }));
  outbox.send();
});

/** @param {string} goal */
const cellAt = (goal) => cellNamed(goal, words.phase) ?? cells().find((other) => other.name.startsWith(`${goal}.`));

/** @param {Box[]} line */
function sameForAll(line) {
  const model = line.find(isOwn);
  if (!model) return visit(line[0]);
  for (const cell of line.filter((other) => !isOwn(other))) {
    cell.value = model.value;
    outbox.put(cell.name, cell.value, seen.get(cell.name) ?? "");
  }
  outbox.send();
  visit(nextReading(must(line.at(-1))));
}

document.addEventListener("click", async (event) => {
  const adder = event.target.closest("[data-add-row]");
  if (adder) return visit(addRow(must(adder.closest("section"))));
  const line = event.target.closest("[data-same-for-all]")?.closest("tr");
  if (line) return sameForAll(cells(line).filter((cell) => !cell.disabled && cell.name !== withoutColumn(cell.name)));
  const link = event.target.closest("a[href]");
  // Where the panel has no room beside the readings, it comes up over them.
  const raises = link?.id === "readiness" && getComputedStyle(panel).position !== "sticky";
  if (raises) event.preventDefault();
  if (link || !panel.contains(event.target)) panel.classList.toggle("raised", raises && !panel.classList.contains("raised"));
  const goal = link?.dataset.goto;
  const cell = goal && (cellAt(goal) ?? cellAt(withoutColumn(goal)));
  if (cell) {
    event.preventDefault();
    visit(cell);
  } else if (link && !link.target && !link.hash && outbox.paths().length) {
    event.preventDefault();
    await outbox.finish();
    // A review would show the old value, and offer to sign it.
    if (link.id === "review" && outbox.paths().length) showUnsaved();
    else location.assign(link.href);
  }
});
addEventListener("beforeunload", (event) => {
  if (outbox.paths().length) event.preventDefault();
});

show();
if (state.follows) outbox.ask();
else outbox.send();
const unfinished = outbox.unfinished();
const interrupted = unfinished && cellNamed(unfinished);
if (interrupted) {
  visit(interrupted);
  interrupted.setSelectionRange?.(interrupted.value.length, interrupted.value.length);
} else if (!cells().some(isMeasured)) visit(nextReading(null));
