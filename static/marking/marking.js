// The page of a workbook. The server draws each sheet and keeps the marks; this selects cells and colours them.
import { byId, must } from "./dom.js";
import { Grid, addressOf, areaOf } from "./marking-grid.js";

/**
 * @typedef {object} Sheet A part of one, as lims/procedures/marking/sheets.py gives it.
 * @property {string} name
 * @property {string} html
 * @property {string} css
 * @property {boolean} gridlines
 * @property {number} top
 * @property {number} bottom
 * @property {boolean} more
 * @property {boolean} has_hidden
 * @property {boolean} with_hidden
 * @property {Record<string, string>} formulas
 */

const grid = new Grid(byId("grid"), tellSelection);
/** @type {Sheet | undefined} */
let sheet;
let turns = 0;
// Whether the selection is the person's own, and not yet used.
let byHand = false;

/** @param {string} range Such as 记录!B12:D19. */
function parted(range) {
  const mark = range.lastIndexOf("!");
  return { name: range.slice(0, mark), area: areaOf(range.slice(mark + 1)) };
}

/** @param {string} ranges One a line. Those on the first one's sheet are selected. */
async function goTo(ranges, withHidden = false) {
  const all = ranges.split("\n").map(parted);
  const { name, area } = all[0];
  const turn = ++turns;
  if (withHidden || sheet?.name !== name || !grid.cellsIn(area).length) {
    const query = new URLSearchParams({ at: `${name}!${addressOf(area)}`, part: withHidden ? "all" : "visible" });
    const loaded = await fetch(`${location.pathname}?${query}`).then((answer) => answer.json()).catch(() => null);
    if (turn !== turns) return;
    byId("unreached").hidden = Boolean(loaded?.html);
    if (!loaded?.html) return;
    show(loaded);
  }
  byHand = false;
  grid.select(all.filter((range) => range.name === name).map((range) => range.area));
}

/** @param {Sheet} loaded */
function show(loaded) {
  sheet = loaded;
  byId("look").textContent = sheet.css;
  grid.show(sheet.html);
  byId("grid").classList.toggle("gridlines", sheet.gridlines);
  byId("earlier").hidden = sheet.top === 1;
  byId("later").hidden = !sheet.more;
  byId("reveal").hidden = !sheet.has_hidden || sheet.with_hidden;
  for (const tab of document.querySelectorAll("[data-sheet]")) {
    tab.setAttribute("aria-pressed", String(tab.dataset.sheet === sheet.name));
    if (tab.dataset.sheet === sheet.name) tab.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  paintMarks();
}

function paintMarks() {
  for (const cell of byId("grid").querySelectorAll("[data-mark]")) {
    cell.classList.remove(cell.dataset.mark);
    cell.removeAttribute("data-mark");
  }
  /** @type {[string, string, number, number, number, number][]} */
  const painted = JSON.parse(must(byId("painted").textContent));
  for (const [kind, name, top, left, bottom, right] of painted) {
    for (const cell of name === sheet?.name ? grid.cellsIn({ top, left, bottom, right }) : []) {
      if (kind !== "finding") {
        if (cell.dataset.mark) cell.classList.remove(cell.dataset.mark);
        cell.dataset.mark = kind;
      }
      cell.classList.add(kind);
    }
  }
}

function tellSelection() {
  const addresses = grid.selection.map(addressOf);
  const [first] = grid.selection.length ? grid.cellsIn(grid.selection[0]) : [];
  byId("address").textContent = addresses.join(", ");
  byId("formula").textContent = sheet?.formulas[first?.dataset.at ?? ""] ?? first?.textContent ?? "";
  for (const box of document.querySelectorAll("[name=selection]")) box.value = addresses.map((address) => `${sheet?.name}!${address}`).join("\n");
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-cells]");
  const tab = event.target.closest("[data-sheet]");
  if (tab) goTo(`${tab.dataset.sheet}!A1`);
  // Opening a mark shows its cells, unless the person has just selected others for it.
  if (link && (link.matches("a") || !byHand)) goTo(link.dataset.cells);
  if (link?.matches("a")) event.preventDefault();
});

for (const type of ["mousedown", "keydown"]) byId("grid").addEventListener(type, () => { byHand = true; });
byId("earlier").addEventListener("click", () => goTo(`${sheet?.name}!A${must(sheet).top - 1}`));
byId("later").addEventListener("click", () => goTo(`${sheet?.name}!A${must(sheet).bottom + 1}`));
byId("reveal").addEventListener("click", () => goTo(`${sheet?.name}!${addressOf(grid.selection[0])}`, true));

document.addEventListener("htmx:afterSwap", () => {
  byHand = false;
  paintMarks();
  tellSelection();
});
// A sign-in that has expired answers with its own page, which has no panel to take.
document.addEventListener("htmx:beforeOnLoad", (event) => {
  const isPanel = event.detail.xhr.responseText.includes('id="painted"');
  byId("unreached").hidden = isPanel;
  if (!isPanel) event.preventDefault();
});
document.addEventListener("htmx:sendError", () => { byId("unreached").hidden = false; });

const asked = decodeURIComponent(location.hash.slice(1));
await goTo(asked.includes("!") ? asked : must(byId("book").dataset.start));
