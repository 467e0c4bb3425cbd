// A drawn sheet in which cells are selected, with the mouse or the keys, as in Excel.
import { must } from "./dom.js";

/** @typedef {{top: number, left: number, bottom: number, right: number}} Area */

const STEPS = new Map([["ArrowUp", [-1, 0]], ["ArrowDown", [1, 0]], ["ArrowLeft", [0, -1]], ["ArrowRight", [0, 1]]]);

/** @type {(column: number) => string} */
const letters = (column) => (column > 26 ? letters(Math.floor((column - 1) / 26)) : "") + String.fromCharCode(65 + ((column - 1) % 26));

/** @param {string} name */
const columnOf = (name) => [...name].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0);

/** @param {string} address Such as B12 or B12:D19. */
export function areaOf(address) {
  const [, left, top, right = left, bottom = top] = /^([A-Z]+)(\d+)(?::([A-Z]+)(\d+))?$/.exec(address) ?? ["", "A", "1"];
  return { top: Number(top), left: columnOf(left), bottom: Number(bottom), right: columnOf(right) };
}

/** @param {Area} area */
export function addressOf({ top, left, bottom, right }) {
  return `${letters(left)}${top}` + (top === bottom && left === right ? "" : `:${letters(right)}${bottom}`);
}

/** @type {(one: Area, other: Area) => boolean} */
const meet = (one, other) => one.top <= other.bottom && other.top <= one.bottom && one.left <= other.right && other.left <= one.right;

/** @type {(one: Area, other: Area) => Area} */
const around = (one, other) => ({
  top: Math.min(one.top, other.top),
  left: Math.min(one.left, other.left),
  bottom: Math.max(one.bottom, other.bottom),
  right: Math.max(one.right, other.right),
});

export class Grid {
  /** @type {Area[]} The last one is being made. */
  selection = [];
  /** @type {Map<HTMLElement, Area>} */
  #areas = new Map();
  /** @type {Map<number, HTMLElement[]>} Each row's cells, with the merged ones that reach into it. */
  #byRow = new Map();
  /** @type {number[]} The drawn rows and columns, which leave out the hidden ones. */
  #rows = [];
  /** @type {number[]} */
  #columns = [];
  #start = areaOf("A1");
  #end = areaOf("A1");
  #dragging = false;
  // How many areas the space bar has kept, so that the arrows go on to another.
  #kept = 0;
  #box;
  #changed;

  /**
   * @param {HTMLElement} box
   * @param {() => void} changed
   */
  constructor(box, changed) {
    this.#box = box;
    this.#changed = changed;
    box.addEventListener("mousedown", (event) => {
      const area = this.#areaAt(event.target);
      if (!area || event.button) return;
      this.#dragging = true;
      this.#kept = 0;
      this.#reach(area, event.shiftKey, event.ctrlKey || event.metaKey);
    });
    box.addEventListener("mouseover", ({ target }) => {
      const area = this.#dragging && this.#areaAt(target);
      if (area) this.#reach(area, true);
    });
    document.addEventListener("mouseup", () => { this.#dragging = false; });
    box.addEventListener("keydown", (event) => this.#press(event));
  }

  /** @param {string} html As the server drew it. */
  show(html) {
    this.#box.innerHTML = html;
    this.#box.scrollTo(0, 0);
    this.#rows = [...this.#box.querySelectorAll("th[scope=row]")].map((head) => Number(head.textContent));
    this.#columns = [...this.#box.querySelectorAll("th[scope=col]")].map((head) => columnOf(must(head.textContent)));
    this.#byRow = new Map(this.#rows.map((row) => [row, []]));
    this.#areas = new Map();
    for (const cell of this.#box.querySelectorAll("[data-at]")) {
      const area = areaOf(cell.dataset.at);
      const rows = this.#spanned(this.#rows, area.top, cell.getAttribute("rowspan"));
      area.bottom = must(rows.at(-1));
      area.right = must(this.#spanned(this.#columns, area.left, cell.getAttribute("colspan")).at(-1));
      this.#areas.set(cell, area);
      for (const row of rows) this.#byRow.get(row)?.push(cell);
    }
  }

  /** @param {Area} area */
  cellsIn(area) {
    const rows = this.#rows.filter((row) => area.top <= row && row <= area.bottom);
    return [...new Set(rows.flatMap((row) => must(this.#byRow.get(row))))].filter((cell) => meet(area, must(this.#areas.get(cell))));
  }

  /** @param {Area[]} areas */
  select(areas) {
    this.#kept = 0;
    this.selection = areas.map((area) => this.#whole(area));
    const [first] = this.cellsIn(areas[0]);
    this.#start = this.#end = this.#areas.get(first) ?? areas[0];
    for (const cell of [this.cellsIn(areas[0]).at(-1), first]) cell?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.#paint();
  }

  /**
   * @param {number[]} drawn
   * @param {number} first
   * @param {string | null} span
   */
  #spanned(drawn, first, span) {
    if (!span) return [first];
    const at = drawn.findIndex((number) => number >= first);
    return drawn.slice(at, at + Number(span));
  }

  /** @param {HTMLElement} target */
  #areaAt(target) {
    const cell = target.closest("[data-at]");
    return cell && this.#areas.get(cell);
  }

  /**
   * Grown until it cuts no merged area.
   * @type {(area: Area) => Area}
   */
  #whole(area) {
    const grown = this.cellsIn(area).reduce((all, cell) => around(all, must(this.#areas.get(cell))), area);
    return addressOf(grown) === addressOf(area) ? area : this.#whole(grown);
  }

  /** @param {Area} area */
  #reach(area, extending = false, adding = false) {
    if (!extending) this.#start = area;
    this.#end = area;
    const kept = extending ? this.selection.slice(0, -1) : adding ? this.selection : [];
    this.selection = [...kept, this.#whole(around(this.#start, area))];
    this.#paint();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const step = STEPS.get(event.key);
    if (event.key === "Escape") this.select([this.#end]);
    if (event.key === " ") this.#kept = this.selection.length;
    if (step || event.key === " ") event.preventDefault();
    if (!step) return;
    const { top, left, bottom, right } = this.#end;
    const row = step[0] > 0 ? this.#rows.find((n) => n > bottom) : step[0] ? this.#rows.findLast((n) => n < top) : top;
    const column = step[1] > 0 ? this.#columns.find((n) => n > right) : step[1] ? this.#columns.findLast((n) => n < left) : left;
    const [cell] = row && column ? this.cellsIn({ top: row, left: column, bottom: row, right: column }) : [];
    if (!cell) return;
    const area = must(this.#areas.get(cell));
    if (!event.shiftKey) this.selection = this.selection.slice(0, this.#kept);
    this.#reach(area, event.shiftKey, true);
    cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  #paint() {
    for (const cell of this.#box.querySelectorAll(".selected")) cell.classList.remove("selected");
    for (const area of this.selection) for (const cell of this.cellsIn(area)) cell.classList.add("selected");
    this.#changed();
  }
}
