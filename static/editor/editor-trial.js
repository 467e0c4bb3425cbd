// The trial beside the forms: a record's own grid, whose readings stay in this browser.
import { byId, element, focusedIn, must } from "./dom.js";
import { goTo, isNew, valueOf } from "./editor-forms.js";
import { addRow, cellNamed, cells, enableKeyboard, enablePaste, visit } from "./grid.js";
import { Store } from "./store.js";

/**
 * @typedef {{cells: Record<string, string>, options: Record<string, string>, lab?: Record<string, string>}} Readings
 *
 * @typedef {object} Evaluated
 * @property {string} sheet
 * @property {string} outcome
 * @property {string} [certificate]
 * @property {Record<string, string>} cells
 * @property {Record<string, string>} results
 * @property {Record<string, string>} units
 * @property {Record<string, string>} marks
 * @property {string[]} errors
 * @property {string[]} hidden
 * @property {{code: string, label: string}} conclusion
 *
 * @typedef {{trial?: Evaluated, waiting?: string, shape?: string, lab?: string, renamed?: Record<string, string>}} Tried What the server says of the trial.
 */

const side = byId("trial");
const sheet = byId("sheet");
const labData = byId("lab-data");
const options = [...side.querySelectorAll("[data-option]")];

/**
 * The printed document's own styles, kept apart from the page's.
 * @param {Ids["certificate"]} holder
 */
function paper(holder) {
  const root = holder.attachShadow({ mode: "open" });
  root.append(...holder.dataset.styles.split(" ").map((href) => element("link", "", { rel: "stylesheet", href })));
  return root.appendChild(element("div", "", { className: "paper certificate", lang: "zh-Hans" }));
}

export class Trial {
  #view = "sheet";
  /** @type {Store<Readings>} */
  #store;
  #paper = paper(byId("certificate"));

  /**
   * @param {string} subject
   * @param {Readings} start
   * @param {() => void} onChange
   */
  constructor(subject, start, onChange) {
    this.#store = new Store("trial", subject);
    const readings = this.#store.get() ?? start;
    this.cells = readings.cells;
    this.options = readings.options;
    this.lab = readings.lab ?? {};
    this.onChange = onChange;
    labData.addEventListener("input", ({ target }) => this.#take(target));
    this.#open("sheet");
    sheet.addEventListener("input", ({ target }) => this.#write([[target, target.value]]));
    enableKeyboard(sheet, () => {});
    enablePaste(sheet, (pasted, left, section) => {
      this.#write(pasted);
      section.querySelector(".overflow")?.remove();
      const text = byId("editor").dataset.overflow.replace("{count}", String(left));
      if (left) section.append(element("p", text, { className: "notice warning overflow", role: "alert" }));
    });
    for (const select of options) select.addEventListener("change", () => this.#choose(select));
    byId("wide").addEventListener("change", onChange);
    byId("clear").addEventListener("click", () => {
      // An example's CMCs and references go with its readings.
      const kept = options.map(({ dataset }) => dataset.option).filter((key) => key in this.options);
      this.load({ cells: {}, options: Object.fromEntries(kept.map((key) => [key, this.options[key]])), lab: this.lab });
    });
    side.addEventListener("click", ({ target }) => {
      if (target.matches("[data-add-row]")) visit(addRow(must(target.closest("section"))));
      goTo(target.closest("[data-path-to]")?.dataset.pathTo ?? "");
      if (!target.dataset.view) return;
      this.#open(target.dataset.view);
      onChange();
    });
  }

  request() { return { cells: { ...this.cells }, options: this.options, lab: this.lab, view: this.#view, wide: byId("wide").checked }; }

  /** @param {Readings} readings */
  load({ cells, options, lab = {} }) {
    Object.assign(this, { cells, options, lab });
    this.#changed();
  }

  /**
   * A reference that is chosen fills its cells anew.
   * @param {Box} box
   */
  #take(box) {
    this.lab = { ...this.lab, [box.name]: valueOf(box) };
    if (box.checked) for (const path of box.closest("[data-fills]")?.dataset.fills.split(" ") ?? []) delete this.cells[path];
    this.#changed();
  }

  /** @param {string} html */
  #offer(html) {
    if (isNew(labData, html)) Object.assign(labData, { innerHTML: html, hidden: !html });
    for (const box of labData.querySelectorAll("input")) box.checked = this.lab[box.name] === "true";
    for (const box of labData.querySelectorAll("textarea")) {
      const text = this.lab[box.name] ?? box.defaultValue;
      if (box.value !== text) box.value = text;
      if (text !== box.defaultValue) must(box.closest("details")).open = true;
    }
  }

  /** @param {string} view */
  #open(view) {
    this.#view = view;
    for (const button of side.querySelectorAll("[data-view]")) button.ariaPressed = String(button.dataset.view === view);
    for (const part of side.querySelectorAll("[data-in]")) part.hidden = part.dataset.in !== view;
    byId("outcome").hidden = true;
  }

  /** @param {[Box, string][]} pairs */
  #write(pairs) {
    for (const [cell, text] of pairs) {
      if (cell.value !== text) cell.value = text;
      this.cells[cell.name] = text;
    }
    this.#changed();
  }

  /** @param {Selectors["[data-option]"]} select */
  #choose({ dataset, value }) {
    this.options = { ...this.options, [dataset.option]: value };
    if (value === dataset.default) delete this.options[dataset.option];
    this.#changed();
  }

  #keep() { this.#store.put({ cells: this.cells, options: this.options, lab: this.lab }); }

  #changed() {
    this.#keep();
    this.onChange();
  }

  /** @param {Tried} answer */
  show({ trial, waiting, shape, lab, renamed = {} }) {
    for (const [from, to] of Object.entries(renamed)) {
      this.cells[to] = this.cells[from];
      delete this.cells[from];
      this.#keep();
    }
    if (lab !== undefined) this.#offer(lab);
    for (const select of options) select.value = this.options[select.dataset.option] ?? select.dataset.default;
    Object.assign(byId("waiting"), { textContent: waiting ?? "", hidden: !waiting });
    side.classList.toggle("stale", !trial);
    byId("conclusion").hidden = !trial;
    if (!trial) return;
    if (isNew(sheet, shape)) this.#draw(trial.sheet);
    this.#fill(trial);
    Object.assign(byId("conclusion"), { textContent: trial.conclusion.label, className: `badge ${trial.conclusion.code}` });
    Object.assign(byId("outcome"), { innerHTML: trial.outcome, hidden: false });
    if (trial.certificate) this.#print(trial.certificate);
  }

  /** @param {string} html */
  #draw(html) {
    const { name, selectionStart, selectionEnd } = focusedIn(sheet);
    sheet.innerHTML = html;
    const cell = name && cellNamed(name, "");
    if (!cell) return;
    cell.value = this.cells[name] ?? cell.value;
    cell.focus();
    cell.setSelectionRange?.(selectionStart ?? null, selectionEnd ?? null);
  }

  /** @param {Evaluated} trial */
  #fill(trial) {
    for (const [path, text] of Object.entries(trial.cells)) if (text) cellNamed(path, "");
    for (const cell of cells(sheet)) {
      const text = this.cells[cell.name] ?? trial.cells[cell.name] ?? "";
      if (cell.value !== text) cell.value = text;
      // A box that hid a number's last digits would be read wrongly.
      cell.style.minWidth = text.length > 5 && cell.matches(".number") ? `${Math.min(text.length, 24) + 2}ch` : "";
      cell.classList.toggle("usual", text !== "" && !(cell.name in this.cells));
      cell.dataset.mark = trial.marks[cell.name] ?? "";
      cell.ariaInvalid = String(trial.errors.includes(cell.name));
    }
    for (const result of sheet.querySelectorAll("[data-result]")) result.textContent = trial.results[result.dataset.result] ?? "";
    for (const unit of sheet.querySelectorAll("[data-unit]")) if (unit.dataset.unit) unit.textContent = trial.units[unit.dataset.unit] ?? "";
    for (const part of sheet.querySelectorAll("[data-key]")) part.hidden = trial.hidden.includes(part.dataset.key);
  }

  /** @param {string} html */
  #print(html) {
    const wasBlank = !this.#paper.firstChild;
    this.#paper.innerHTML = html;
    const rules = new CSSStyleSheet();
    rules.replaceSync([...this.#paper.querySelectorAll("[data-rules]")].map((item) => item.textContent).join(""));
    /** @type {ShadowRoot} */ (this.#paper.getRootNode()).adoptedStyleSheets = [rules];
    const results = this.#paper.querySelector(".results-title");
    if (wasBlank && results) byId("shown").scrollTop += results.getBoundingClientRect().top - byId("shown").getBoundingClientRect().top - 24;
  }
}
