// A workbook's sheets on a record's pages: their tabs, their look, and the plain form for a phone.
import { must } from "./dom.js";

const PHONE = "(max-width: 700px)";
const adopted = new Set();
// For each fetched sheet, its latest request. An answer to an earlier one is dropped.
/** @type {WeakMap<HTMLElement, object>} */
const asked = new WeakMap();

/**
 * The pages' policy allows no style element.
 * @param {string} css
 */
function adopt(css) {
  if (adopted.has(css)) return;
  adopted.add(css);
  const styles = new CSSStyleSheet();
  styles.replaceSync(css);
  document.adoptedStyleSheets = [...document.adoptedStyleSheets, styles];
}

/** @param {HTMLElement} sheet */
async function load(sheet) {
  const book = must(sheet.closest(".book"));
  const url = new URL(must(book.dataset.book), location.href);
  url.searchParams.set("sheet", must(sheet.dataset.sheet));
  asked.set(sheet, url);
  const answer = await fetch(url).then((response) => response.json()).catch(() => ({}));
  if (asked.get(sheet) !== url) return;
  if (answer.html) {
    adopt(answer.css);
    sheet.innerHTML = answer.html;
  } else sheet.textContent = book.dataset.unreached ?? "";
}

/** The fetched sheets that are on view. */
function refresh() {
  for (const sheet of document.querySelectorAll("[data-fetched]:not([hidden])")) if (!sheet.closest("details:not([open])")) load(sheet);
}

/** @param {HTMLElement} sheet */
export function turnTo(sheet) {
  if (!sheet.hidden) return;
  const book = must(sheet.closest(".book"));
  for (const other of book.querySelectorAll("[data-sheet]")) other.hidden = other !== sheet;
  for (const tab of book.querySelectorAll("[data-tab]")) tab.ariaPressed = String(tab.dataset.tab === sheet.dataset.sheet);
  if (!("fetched" in sheet.dataset)) return;
  sheet.replaceChildren(); // its figures may be of earlier readings
  load(sheet);
}

/** @param {Record<string, string>} texts By their cells' addresses. */
export function showComputed(texts) {
  for (const cell of document.querySelectorAll("[data-computed]")) {
    const text = texts[must(cell.dataset.computed)] ?? "";
    if (cell.textContent !== text) cell.textContent = text;
    cell.classList.toggle("waiting", text.startsWith("#"));
    cell.classList.toggle("outside", text.endsWith("▲"));
  }
  refresh();
}

const plain = /** @type {HTMLTemplateElement | null} */ (document.getElementById("plain-form"));
if (plain && matchMedia(PHONE).matches) {
  for (const part of document.querySelectorAll("[data-with-book]")) part.remove();
  plain.before(plain.content);
}
plain?.remove();
const look = document.getElementById("book-look");
if (look) adopt(JSON.parse(look.textContent));
for (const book of document.querySelectorAll(".book")) {
  const sheets = [...book.querySelectorAll("[data-sheet]")];
  book.querySelectorAll("[data-tab]").forEach((tab, n) => tab.addEventListener("click", () => turnTo(sheets[n])));
  book.closest("details")?.addEventListener("toggle", refresh);
}
refresh();
