// The forms' side of the editor: tabs, folds, and each problem at its place.
import { markFormula } from "./editor-formulas.js";

const byId = (id) => document.getElementById(id);
const side = byId("definition");
const drawn = new WeakMap();
let tab;

export function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

export const valueOf = (box) => (box.type === "checkbox" ? String(box.checked) : box.value);
const boxNamed = (name) => side.querySelector(`[name="${CSS.escape(name)}"]`);

/** Says whether it is new. What has not changed is left alone, since a button about to be pressed must stay. */
export function isNew(holder, content) {
  const before = drawn.get(holder);
  drawn.set(holder, content);
  return before !== content;
}

export function openTab(name) {
  tab = name;
  for (const button of side.querySelectorAll("[data-tab]")) button.ariaPressed = String(button.dataset.tab === name);
  for (const pane of side.querySelectorAll("[data-pane]")) pane.hidden = pane.dataset.pane !== name;
}

/** The smallest part of the forms that holds a path. */
function holderOf(path) {
  for (const steps = path.split("."); steps.length; steps.pop()) {
    const found = [...side.querySelectorAll(`[data-path="${CSS.escape(steps.join("."))}"]`)].pop();
    if (found) return found;
  }
  return side.querySelector('[data-path=""]');
}

export function goTo(path, tool, offset) {
  if (!path) return;
  const holder = holderOf(path);
  openTab(holder.closest("[data-pane]").dataset.pane);
  for (let fold = holder.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  const box = holder.querySelector(`:scope > .own > .tools > [data-do="${tool}"]:enabled`) ?? holder.querySelector("[name]") ?? holder.querySelector("button");
  box?.focus({ preventScroll: true });
  (box ?? holder).scrollIntoView({ block: "center" });
  if (typeof offset !== "number") return box?.select?.();
  const place = [...box.value].slice(0, offset).join("").length;
  box.setSelectionRange?.(place, place);
}

export function show(answer, edits) {
  if (answer.forms) drawForms(answer);
  drawExamples(answer.examples, Boolean(answer.forms));
  for (const [name, text] of Object.entries({ ...answer.values, ...edits })) {
    const box = boxNamed(name);
    if (box && valueOf(box) !== text) Object.assign(box, box.type === "checkbox" ? { checked: text === "true" } : { value: text });
  }
  Object.assign(byId("passing"), { textContent: answer.passing.text, className: `badge ${answer.passing.code}`, hidden: !answer.passing.text });
  showProblems(answer, edits);
  showSuggestions(answer.suggestions);
  nameWhatIsFolded();
}

function drawForms({ forms, moved }) {
  const open = moved ? [] : [...side.querySelectorAll("[data-fold][open]")].map((fold) => fold.dataset.fold);
  const { name } = byId("forms").contains(document.activeElement) ? document.activeElement : {};
  byId("forms").innerHTML = forms;
  for (const fold of side.querySelectorAll("[data-fold]")) fold.open = open.includes(fold.dataset.fold);
  openTab(tab);
  if (name) boxNamed(name)?.focus({ preventScroll: true });
}

/** While a person works in them, only their verdicts are replaced. */
function drawExamples(html, whole) {
  const holder = byId("examples");
  if (whole || !holder.contains(document.activeElement)) {
    if (isNew(holder, html) || whole) holder.innerHTML = html;
    return;
  }
  const fresh = Object.assign(document.createElement("template"), { innerHTML: html }).content;
  for (const part of fresh.querySelectorAll("[data-live]")) holder.querySelector(`[data-live="${CSS.escape(part.dataset.live)}"]`)?.replaceWith(part);
}

function showProblems({ problems, standing }, edits) {
  const wanted = new Map([...side.querySelectorAll(".problems")].map((list) => [list.parentElement, []]));
  // A failing example gives its reasons itself.
  for (const problem of problems.filter(({ level }) => level !== "failing")) {
    const holder = holderOf(problem.path);
    const under = holder.closest(".control") ? holder.closest(".own, .example") : (holder.querySelector(":scope > .own") ?? holder);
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
  const menu = byId("problems");
  Object.assign(menu.firstElementChild, { textContent: standing, className: `button ${problems[0]?.level ?? "clean"}` });
  if (isNew(menu, JSON.stringify(problems))) menu.lastElementChild.replaceChildren(...problems.flatMap((problem) => told(problem, problem.long)));
}

/** With the buttons that repair or answer it. */
function told(problem, text) {
  const offers = problem.offers.map(({ label, ...action }) => {
    const button = element("button", label, { type: "button", className: "small offer" });
    Object.assign(button.dataset, action);
    return button;
  });
  return [link(problem, text), ...offers];
}

function link(problem, text) {
  const onclick = (event) => {
    event.stopPropagation();
    byId("problems").open = false;
    goTo(problem.path, undefined, problem.offset);
  };
  return element("button", text, { type: "button", className: `problem ${problem.level}`, onclick });
}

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
  const isSet = (node) => [...node.querySelectorAll("[name]")].some((box) => valueOf(box) !== (box.dataset.default ?? ""));
  for (const node of side.querySelectorAll(".controls > *")) node.classList.toggle("is-set", isSet(node));
  for (const fold of side.querySelectorAll("[data-fold]")) {
    const set = [...fold.querySelectorAll(":scope > .controls > .is-set")];
    fold.querySelector(".set").textContent = set.map((node) => node.querySelector(".caption, .list-title").textContent).join(" · ");
  }
}

side.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-tab]");
  if (button) openTab(button.dataset.tab);
});
