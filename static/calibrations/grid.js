// Moving through a sheet's cells, pasting into them, and adding rows.
import { turnTo } from "./book.js";
import { must } from "./dom.js";

/** @typedef {[cell: Box | null | undefined, text: string][]} Landing Where each pasted value falls. */

/** @param {ParentNode} within */
export function cells(within = document) {
  return [...within.querySelectorAll("[data-cell]")];
}

/** @param {ParentNode} [within] */
const visibleCells = (within) => cells(within).filter((cell) => !cell.closest("details:not([open])") && cell.offsetParent && !cell.disabled);

/** @param {HTMLElement | null | undefined} cell */
export function visit(cell) {
  cell?.closest("details")?.setAttribute("open", "");
  const sheet = cell?.closest("[data-sheet]");
  if (sheet) turnTo(sheet);
  cell?.focus();
  /** @type {Box | null | undefined} */ (cell)?.select?.();
}

/**
 * In a run, an instrument's own cells have its record's number before their path.
 * @param {string} name
 */
export const withoutColumn = (name) => name.replace(/^\d+:/, "");

// In a run a row of the sheet takes several lines of its table.
/** @param {HTMLElement} body */
const linesARow = (body) => Number(body.dataset.lines);
/** @param {HTMLElement} section */
const rowBodies = (section) => [...section.querySelectorAll("tbody[data-lines]")];
/** @param {HTMLElement} section */
const rowCount = (section) => rowBodies(section)[0].rows.length / linesARow(rowBodies(section)[0]);

/**
 * The cell of a path. Given the page's phase, rows are added until it exists.
 * @param {string} path
 * @param {string} [phase]
 */
export function cellNamed(path, phase) {
  const find = () => /** @type {Box | undefined} */ (document.getElementsByName(path)[0]);
  if (find() || phase === undefined || !path.startsWith(phase)) return find();
  const [key, row] = withoutColumn(path).slice(phase.length).split(".");
  const section = document.querySelector(`section[data-most][data-key="${CSS.escape(key)}"]`);
  if (section) addRows(section, Number(row) + 1 - rowCount(section));
  return find();
}

/**
 * Adds a row to each of a section's tables, and returns its first cell; nothing if the section is full.
 * @param {HTMLElement} section
 */
export function addRow(section) {
  const [line] = addRows(section, 1);
  return line && cells(line)[0];
}

/**
 * As many of those wanted as the section has room for. Returns the new lines.
 * @param {HTMLElement} section
 * @param {number} wanted
 */
function addRows(section, wanted) {
  const count = rowCount(section);
  const indices = Array.from({ length: Math.min(wanted, Number(section.dataset.most ?? 0) - count) }, (_, n) => count + n);
  return rowBodies(section).flatMap((body) => {
    const last = [...body.rows].slice(-linesARow(body));
    const added = indices.flatMap((index) => last.map((line) => blankCopy(line, section.dataset.key ?? "", count - 1, index)));
    body.append(...added);
    return added;
  });
}

/**
 * @param {HTMLElement} line
 * @param {string} key Its section's.
 * @param {number} from The index of its row.
 * @param {number} to
 */
function blankCopy(line, key, from, to) {
  /** @param {string} path */
  const renumber = (path) => path.replace(`${key}.${from}.`, `${key}.${to}.`);
  const row = /** @type {HTMLElement} */ (line.cloneNode(true));
  const index = must(row.querySelector(".index"));
  if (index.textContent.trim()) index.textContent = String(to + 1);
  for (const cell of cells(row)) {
    Object.assign(cell, { name: renumber(cell.name), value: "", ariaLabel: cell.ariaLabel?.replace(` ${from + 1} · `, ` ${to + 1} · `), ariaInvalid: "false" });
    cell.classList.remove("usual", "unsaved");
    cell.dataset.mark = "";
  }
  for (const result of row.querySelectorAll("[data-result]")) {
    result.dataset.result = renumber(result.dataset.result);
    result.textContent = "";
  }
  for (const unit of row.querySelectorAll("[data-unit]")) {
    unit.dataset.unit = renumber(unit.dataset.unit ?? "");
    if (unit.dataset.unit.includes(`${key}.${to}.`)) unit.textContent = "";
  }
  return row;
}

/**
 * @param {Box} cell
 * @param {number} step
 */
export function neighbour(cell, step) {
  const all = visibleCells();
  return all[all.indexOf(cell) + step];
}

/** @param {Box} cell */
const fieldOf = (cell) => cell.name.replace(/\.\d+(?=\.|$)/g, "");

/**
 * A value that a person wrote, and not one that was filled in for them.
 * @param {Box} cell
 */
export const isOwn = (cell) => cell.value !== "" && !cell.classList.contains("usual");

/**
 * The set-up does not count: it may have come from last year's record.
 * @param {Box} cell
 */
export const isMeasured = (cell) => isOwn(cell) && !("setup" in cell.dataset);

/** In a workbook, Enter keeps the order of the plain form, from one sheet to the next. */
function inTurn() {
  /** @param {Box} cell */
  const turn = (cell) => Number(cell.parentElement?.dataset.turn);
  const inBook = cells().filter((cell) => !cell.disabled && !Number.isNaN(turn(cell))).sort((a, b) => turn(a) - turn(b));
  return [...inBook, ...visibleCells().filter((cell) => Number.isNaN(turn(cell)))];
}

/**
 * Where Enter goes: to the next empty cell that the sheet needs, or the first if `from` is null.
 * Someone who is going over readings that are there already is taken to those too.
 * @param {Box | null} from
 */
export function nextReading(from, step = 1, goingOver = false) {
  const all = inTurn().filter((cell) => cell.dataset.cell);
  const inUse = new Set([...all.filter(isMeasured), ...(from ? [from] : [])].map(fieldOf));
  const fold = from?.closest("details");
  /** @param {Box} cell */
  const stops = (cell) => {
    const role = cell.dataset.cell;
    const chosen = fold?.contains(cell) || (role === "optional" && inUse.has(fieldOf(cell)));
    if (cell.value === "") return role !== "optional" || chosen;
    return goingOver && isOwn(cell) && (role === "reading" || chosen);
  };
  const at = from ? all.indexOf(from) : -1;
  return (step > 0 ? all.slice(at + 1) : all.slice(0, at).reverse()).find(stops);
}

/**
 * The nearest cell in the next line up (−1) or down (+1), as the eye sees it.
 * @param {Box} cell
 * @param {number} direction
 */
function across(cell, direction) {
  const here = cell.getBoundingClientRect();
  const distances = visibleCells().map((other) => {
    const there = other.getBoundingClientRect();
    return { other, lines: Math.round((direction * (there.top - here.top)) / 12), sideways: Math.abs(there.left - here.left) };
  });
  return distances.filter(({ lines }) => lines > 0).sort((a, b) => a.lines - b.lines || a.sideways - b.sideways)[0]?.other;
}

/**
 * @param {Box} select
 * @param {string} value
 */
function choose(select, value) {
  select.value = value;
  select.dispatchEvent(new Event("input", { bubbles: true }));
}

/** @type {Record<string, string>} */
const ANSWERS = { y: "true", 1: "true", n: "false", 0: "false" };

/**
 * A first click selects the value, so that typing replaces it. A second places the caret.
 * @param {HTMLElement} sheet
 */
function selectOnClick(sheet) {
  /** @type {HTMLInputElement | undefined} */
  let entered;
  sheet.addEventListener("mousedown", ({ target }) => {
    entered = target.matches("input[data-cell]") && target !== document.activeElement ? target : undefined;
  });
  sheet.addEventListener("click", ({ target }) => {
    if (target === entered && entered.selectionStart === entered.selectionEnd) entered.select();
  });
}

/**
 * @param {HTMLElement} sheet
 * @param {() => void} onEnter
 */
export function enableKeyboard(sheet, onEnter) {
  let wasFilled = false;
  selectOnClick(sheet);
  sheet.addEventListener("focusin", ({ target }) => { wasFilled = "value" in target && Boolean(target.value); });
  sheet.addEventListener("keydown", (event) => {
    const { target: cell, key } = event;
    // While an input method composes, Enter and the arrows are its own.
    if (!cell.matches("input[data-cell], select[data-cell]") || event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey || event.altKey) return;
    const isList = cell.matches("select");
    const atStart = isList || cell.selectionStart === 0;
    const atEnd = isList || cell.selectionEnd === cell.value.length;
    let next;
    if (key === "Enter") {
      onEnter();
      next = nextReading(cell, event.shiftKey ? -1 : 1, wasFilled || event.shiftKey);
      // After the last reading, one more must neither join it nor replace it.
      if (!next && !event.shiftKey) next = document.getElementById("readiness");
    } else if (event.shiftKey && key.startsWith("Arrow")) return;
    else if (key === "ArrowDown" || key === "ArrowUp") next = across(cell, key === "ArrowDown" ? 1 : -1);
    else if (key === "ArrowLeft" && atStart) next = neighbour(cell, -1);
    else if (key === "ArrowRight" && atEnd) next = neighbour(cell, 1);
    else if (isList && (key === "Delete" || key === "Backspace")) choose(cell, "");
    else if (cell.matches(".flag") && key.toLowerCase() in ANSWERS) choose(cell, ANSWERS[key.toLowerCase()]);
    else if (isList && Number(key) > 0 && Number(key) < cell.length) choose(cell, cell.options[Number(key)].value);
    else return;
    event.preventDefault();
    visit(next);
  });
}

/**
 * Calls back with the cells to fill, how many values found no cell, and the section.
 * @param {HTMLElement} sheet
 * @param {(pasted: [Box, string][], left: number, section: HTMLElement) => void} onPaste
 */
export function enablePaste(sheet, onPaste) {
  sheet.addEventListener("paste", (event) => {
    const start = document.activeElement;
    const text = must(event.clipboardData).getData("text/plain").replace(/(\r\n|\r|\n)$/, "");
    if (!start?.matches("input[data-cell], select[data-cell]") || (start.tagName === "INPUT" && !/[\t\r\n]/.test(text))) return;
    event.preventDefault();
    const block = text.split(/\r\n|\r|\n/).map((line) => line.split("\t"));
    const into = start.closest("[data-sheet]") ? intoBook : start.closest("tr") ? intoTable : intoFields;
    const pairs = into(start, block);
    const placed = /** @type {[Box, string][]} */ (pairs.filter(([cell]) => cell));
    onPaste(placed, pairs.filter(([cell, value]) => !cell && value.trim()).length, must(start.closest("section")));
  });
}

/**
 * Cell for cell as in Excel, merged and computed ones included. The book computes the latter itself.
 * @param {Box} start
 * @param {string[][]} block
 * @returns {Landing}
 */
function intoBook(start, block) {
  /** @param {HTMLElement} place */
  const position = (place) => {
    const [, letters, row] = must(must(place.dataset.at).match(/([A-Z]+)(\d+)/));
    return [Number(row), [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0)];
  };
  const places = new Map([...must(start.closest("table")).querySelectorAll("[data-at]")].map((place) => [String(position(place)), place]));
  const [top, left] = position(must(start.closest("td")));
  return block.flatMap((values, line) => values.flatMap((value, n) => {
    const place = places.get(String([top + line, left + n]));
    return /** @type {Landing} */ (place?.querySelector("[data-computed]") ? [] : [[place?.querySelector("[data-cell]:enabled"), value]]);
  }));
}

/**
 * The block lies on the table as it lay in the spreadsheet, over the columns that have cells.
 * @param {Box} start
 * @param {string[][]} block
 * @returns {Landing}
 */
function intoTable(start, block) {
  const body = must(start.closest("tbody"));
  const lines = () => [...body.rows].filter((row) => !row.hidden);
  const first = lines().indexOf(must(start.closest("tr")));
  const withCells = new Set(cells(body).map((cell) => must(cell.closest("td")).cellIndex));
  const columns = [...withCells].filter((column) => column >= must(start.closest("td")).cellIndex).sort((a, b) => a - b);
  const lacking = first + block.length - lines().length;
  if (lacking > 0) addRows(must(start.closest("section")), Math.ceil(lacking / linesARow(body)));
  const rows = lines();
  return block.flatMap((values, line) => {
    const row = rows[first + line];
    return /** @type {Landing} */ (values.map((value, n) => [row?.cells[columns[n]]?.querySelector("[data-cell]:enabled"), value]));
  });
}

/**
 * One row or one column runs along the cells; a block gives each field a line.
 * @param {Box} start
 * @param {string[][]} block
 * @returns {Landing}
 */
function intoFields(start, block) {
  const section = must(start.closest("section"));
  if (block.length === 1 || block.every((values) => values.length === 1)) {
    const own = must(start.closest(".values"));
    const all = visibleCells(own.children.length > 1 ? own : section);
    return block.flat().map((value, n) => [all[all.indexOf(start) + n], value]);
  }
  const fields = [...section.querySelectorAll(".entry:not([hidden])")];
  const first = fields.indexOf(must(start.closest(".entry")));
  const column = cells(fields[first]).indexOf(start);
  return block.flatMap((values, line) => {
    const field = fields[first + line];
    return /** @type {Landing} */ (values.map((value, n) => [field && cells(field)[column + n], value]));
  });
}
