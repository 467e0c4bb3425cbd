// The forms' side of the editor: tabs, folds, and each problem at its place.
import { byId, element, focusedIn, must } from "./dom.js";
import { markFormula } from "./editor-formulas.js";

/**
 * @typedef {object} Problem
 * @property {string} path
 * @property {string} level
 * @property {string} code
 * @property {string} short
 * @property {string} long
 * @property {number | null} offset Where it lies in a formula.
 * @property {({label: string} & import("./editor-draft.js").Action)[]} offers
 *
 * @typedef {object} Forms What the server says of the forms.
 * @property {string} [forms] Their HTML, when they must be drawn again.
 * @property {boolean} [moved]
 * @property {string} examples
 * @property {Record<string, string>} [values]
 * @property {{code: string, text: string}} passing
 * @property {Problem[]} problems
 * @property {string} standing
 * @property {Record<string, [value: string, label: string][]>} suggestions
 */

const side = byId("definition");
const drawn = new WeakMap();
/** @type {string} */
let tab;

/** @param {Box} box */
export const valueOf = (box) => (box.type === "checkbox" ? String(box.checked) : box.value);
/** @param {string} name */
const boxNamed = (name) => side.querySelector(`[name="${CSS.escape(name)}"]`);

/**
 * Says whether it is new. What has not changed is left alone, since a button about to be pressed must stay.
 * @param {HTMLElement} holder
 * @param {string | undefined} content
 */
export function isNew(holder, content) {
  const before = drawn.get(holder);
  drawn.set(holder, content);
  return before !== content;
}

/** @param {string} name */
export function openTab(name) {
  tab = name;
  for (const button of side.querySelectorAll("[data-tab]")) button.ariaPressed = String(button.dataset.tab === name);
  for (const pane of side.querySelectorAll("[data-pane]")) pane.hidden = pane.dataset.pane !== name;
}

/**
 * The smallest part of the forms that holds a path.
 * @param {string} path
 */
function holderOf(path) {
  for (const steps = path.split("."); steps.length; steps.pop()) {
    const found = [...side.querySelectorAll(`[data-path="${CSS.escape(steps.join("."))}"]`)].pop();
    if (found) return found;
  }
  return must(side.querySelector('[data-path=""]'));
}

/**
 * @param {string} path
 * @param {string} [tool]
 * @param {number | null} [offset]
 */
export function goTo(path, tool, offset) {
  if (!path) return;
  const holder = holderOf(path);
  openTab(must(holder.closest("[data-pane]")).dataset.pane);
  for (let fold = holder.closest("details"); fold; fold = must(fold.parentElement).closest("details")) fold.open = true;
  /** @type {HTMLElement | null} */
  const box = holder.matches(".grid") ? holder.querySelector(`[name^="${CSS.escape(path)}"]`) : holder.querySelector(`:scope > .own > .tools > [data-do="${tool}"]:enabled`) ?? holder.querySelector("[name]") ?? holder.querySelector("button");
  box?.focus({ preventScroll: true });
  (box ?? holder).scrollIntoView({ block: "center" });
  if (!box?.matches("input, textarea, select")) return;
  if (typeof offset !== "number") return box.select?.();
  const place = [...box.value].slice(0, offset).join("").length;
  box.setSelectionRange?.(place, place);
}

/**
 * @param {Forms} answer
 * @param {Record<string, string>} edits
 */
export function show(answer, edits) {
  if (answer.forms) drawForms(answer.forms, answer.moved);
  drawExamples(answer.examples, Boolean(answer.forms));
  for (const [name, text] of Object.entries({ ...answer.values, ...edits })) {
    const box = boxNamed(name);
    if (box && valueOf(box) !== text) Object.assign(box, box.type === "checkbox" ? { checked: text === "true" } : { value: text });
  }
  Object.assign(byId("passing"), { textContent: answer.passing.text, className: `badge ${answer.passing.code}`, hidden: !answer.passing.text });
  for (const head of side.querySelectorAll("[data-head]")) head.textContent = boxNamed(head.dataset.head)?.value ?? "—";
  showProblems(answer, edits);
  showSuggestions(answer.suggestions);
  nameWhatIsFolded();
}

/**
 * @param {string} forms
 * @param {boolean} [moved]
 */
function drawForms(forms, moved) {
  const open = moved ? [] : [...side.querySelectorAll("[data-fold]")].filter((fold) => fold.open).map((fold) => fold.dataset.fold);
  const { name } = focusedIn(byId("forms"));
  byId("forms").innerHTML = forms;
  for (const fold of side.querySelectorAll("[data-fold]")) fold.open = open.includes(fold.dataset.fold);
  openTab(tab);
  if (name) boxNamed(name)?.focus({ preventScroll: true });
}

/**
 * While a person works in them, only their verdicts are replaced.
 * @param {string} html
 * @param {boolean} whole
 */
function drawExamples(html, whole) {
  const holder = byId("examples");
  if (whole || !holder.contains(document.activeElement)) {
    if (isNew(holder, html) || whole) holder.innerHTML = html;
    return;
  }
  const fresh = Object.assign(document.createElement("template"), { innerHTML: html }).content;
  for (const part of fresh.querySelectorAll("[data-live]")) holder.querySelector(`[data-live="${CSS.escape(part.dataset.live)}"]`)?.replaceWith(part);
}

/**
 * @param {Forms} answer
 * @param {Record<string, string>} edits
 */
function showProblems({ problems, standing }, edits) {
  /** @type {Map<HTMLElement, Problem[]>} */
  const wanted = new Map([...side.querySelectorAll(".problems")].map((list) => [must(list.parentElement), []]));
  // A failing example gives its reasons itself.
  for (const problem of problems.filter(({ level }) => level !== "failing")) {
    const holder = holderOf(problem.path);
    const under = holder.closest(".control") ? must(holder.closest(".own, .example")) : (holder.querySelector(":scope > .own") ?? holder);
    wanted.set(under, [...(wanted.get(under) ?? []), problem]);
  }
  for (const [holder, own] of wanted) {
    const list = holder.querySelector(":scope > .problems") ?? element("div", "", { className: "problems" });
    if (!list.parentElement) (holder.querySelector(":scope > .folded, :scope > table") ?? holder.appendChild(list)).before(list);
    if (isNew(list, JSON.stringify(own))) list.replaceChildren(...own.flatMap((problem) => told(problem, problem.short)));
  }
  const holders = problems.map((problem) => holderOf(problem.path));
  for (const control of side.querySelectorAll(".control")) {
    const own = problems.filter((_, n) => holders[n] === control);
    control.dataset.problem = own[0]?.level ?? "";
    control.dataset.codes = own.map(({ code }) => code).join(" ");
    for (const box of control.querySelectorAll("[name]")) box.ariaInvalid = String(own[0]?.level === "error");
    const formula = control.querySelector(".formula-box textarea");
    if (formula) markFormula(formula, formula.name in edits ? [] : own);
  }
  const wrong = new Set(problems.map(({ path }) => path));
  for (const cell of side.querySelectorAll(".grid input")) cell.ariaInvalid = String(wrong.has(cell.getAttribute("name") ?? ""));
  const menu = byId("problems");
  Object.assign(must(menu.firstElementChild), { textContent: standing, className: `button ${problems[0]?.level ?? "clean"}` });
  if (isNew(menu, JSON.stringify(problems))) must(menu.lastElementChild).replaceChildren(...problems.flatMap((problem) => told(problem, problem.long)));
}

/**
 * With the buttons that repair or answer it.
 * @param {Problem} problem
 * @param {string} text
 */
function told(problem, text) {
  const offers = problem.offers.map(({ label, ...action }) => {
    const button = element("button", label, { type: "button", className: "small offer" });
    Object.assign(button.dataset, action);
    return button;
  });
  return [link(problem, text), ...offers];
}

/**
 * @param {Problem} problem
 * @param {string} text
 */
function link(problem, text) {
  /** @param {Event} event */
  const onclick = (event) => {
    event.stopPropagation();
    byId("problems").open = false;
    goTo(problem.path, undefined, problem.offset);
  };
  return element("button", text, { type: "button", className: `problem ${problem.level}`, onclick });
}

/** @param {Forms["suggestions"]} lists */
function showSuggestions(lists) {
  if (!isNew(byId("suggestions"), JSON.stringify(lists))) return;
  byId("suggestions").replaceChildren(...Object.entries(lists).map(([id, values]) => {
    const list = element("datalist", "", { id });
    list.append(...values.map(([value, label]) => new Option(label, value)));
    return list;
  }));
}

/** A closed fold says which of its keys are set, so that nothing acts unseen. */
function nameWhatIsFolded() {
  /** @param {HTMLElement} node */
  const isSet = (node) => [...node.querySelectorAll("[name]")].some((box) => valueOf(box) !== (box.dataset.default ?? ""));
  for (const node of side.querySelectorAll(".controls > *")) node.classList.toggle("is-set", isSet(node));
  for (const fold of side.querySelectorAll("[data-fold]")) {
    const set = [...fold.querySelectorAll(":scope > .controls > .is-set")];
    must(fold.querySelector(".set")).textContent = set.map((node) => must(node.querySelector(".caption, .list-title")).textContent).join(" · ");
  }
}

side.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-tab]");
  if (button) openTab(button.dataset.tab);
});
