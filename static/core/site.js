// A box that ticks all the boxes of one name.
document.addEventListener("change", ({ target }) => {
  if (!target.dataset?.tickAll) return;
  for (const box of document.getElementsByName(target.dataset.tickAll)) if (box.matches("input")) box.checked = Boolean(target.checked);
});

// A search box that narrows a long list. Options are taken out, because Safari shows hidden ones.
/** @param {string} text */
const folded = (text) => text.normalize("NFKC").toLowerCase();
document.addEventListener("input", ({ target }) => {
  if (!target.dataset?.narrows) return;
  const list = /** @type {HTMLSelectElement & {everyOption?: HTMLOptionElement[]}} */ (document.getElementById(target.dataset.narrows));
  list.everyOption ??= [...list.options];
  const words = folded(target.value).split(/\s+/);
  /** @param {HTMLOptionElement} option */
  const fits = (option) => words.every((word) => folded(`${option.value} ${option.text}`).includes(word));
  const chosen = list.value;
  const found = list.everyOption.filter((option) => option.value && fits(option));
  const empty = list.everyOption.filter((option) => !option.value);
  list.replaceChildren(...empty, ...found);
  const kept = found.find((option) => option.value === chosen);
  const first = target.value.trim() && !("adds" in list.dataset) ? found[0] : null;
  list.value = (kept ?? first)?.value ?? "";
});

// What is chosen from a picker's list becomes a ticked box, so that the next can be chosen.
/**
 * @param {HTMLSelectElement} list
 * @param {HTMLOptionElement} option
 */
function addBox(list, option) {
  const boxes = /** @type {HTMLElement} */ (document.getElementById(`${list.id}-boxes`));
  let box = [...boxes.querySelectorAll("input")].find((other) => other.value === option.value);
  if (!box) {
    box = Object.assign(document.createElement("input"), { type: "checkbox", name: list.name, value: option.value });
    boxes.appendChild(document.createElement("label")).append(box, ` ${option.text}`);
  }
  box.checked = true;
}
document.addEventListener("change", ({ target }) => {
  if (!target.matches?.("select[data-adds]") || !target.value) return;
  addBox(target, target.selectedOptions[0]);
  target.value = "";
});
document.addEventListener("click", ({ target }) => {
  const list = target.dataset?.addsAll ? document.getElementById(target.dataset.addsAll) : null;
  if (list?.matches("select")) for (const option of list.options) if (option.value) addBox(list, option);
});

// An open menu closes when one clicks elsewhere.
document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) menu.open = menu.contains(target);
});

// The sidebar on a small screen, and a phone's filters. The styles follow aria-expanded.
const drawer = document.querySelector("[aria-controls=sidebar]");
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-unfolds]");
  button?.setAttribute("aria-expanded", String(button.getAttribute("aria-expanded") !== "true"));
  if (button !== drawer && !target.closest("#sidebar")) drawer?.setAttribute("aria-expanded", "false");
});
document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") drawer?.setAttribute("aria-expanded", "false");
});

/** @param {HTMLAnchorElement} link */
const isHere = ({ pathname }) => (pathname === "/" ? location.pathname === "/" : location.pathname.startsWith(pathname));
[...document.querySelectorAll("#sidebar a")].find(isHere)?.setAttribute("aria-current", "page");

// What scrolls sideways and holds nothing to focus must itself be in reach of the keyboard.
function offerScrolling() {
  for (const box of document.querySelectorAll(".scroll")) {
    if (box.scrollWidth > box.clientWidth && !box.querySelector("a, input, select, button")) box.tabIndex = 0;
  }
}
new ResizeObserver(offerScrolling).observe(document.body);

// The server acts on a form once, however often it is sent; see lims/web/repeats. The second half of a double
// click is dropped even so: it may land on the next page, or count as a second wrong password.
document.addEventListener("click", (event) => {
  const button = event.detail > 1 && event.target.closest("button");
  if (!button || !((button.form && button.type === "submit") || "once" in button.dataset)) return;
  event.preventDefault();
  event.stopPropagation();
}, true);
// A page that the Back button brings out of the browser's memory is a new visit, and its forms are new ones.
addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  for (const key of document.querySelectorAll("[name=form_key]")) key.value = crypto.getRandomValues(new Uint32Array(4)).join("-");
});
