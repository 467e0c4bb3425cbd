// The receiving page stores nothing until the order is received, so the tab keeps what it holds for a reload.
import { byId, must } from "./dom.js";
import { Store } from "./store.js";

/** @type {Store<Record<string, string[]>>} */
const store = new Store("receiving", `${byId("kept-forms").dataset.person} ${location.pathname}${location.search}`);
const OF_THE_PAGE = ["csrfmiddlewaretoken", "form_key"];
const form = () => byId("receiving");
const boxes = () => [...form().querySelectorAll("textarea, input:not([type=hidden], [type=file], [type=checkbox])")];
/** @param {string} name */
const boxNamed = (name) => /** @type {Box | null} */ (form().elements.namedItem(name));
/** @param {HtmxEvent} event */
const isOurs = ({ detail }) => detail.target?.id === "receiving";
/** @type {Map<string, string>} */
let sent = new Map();
/** @type {Box[]} */
let meanwhile = [];

function keep() {
  /** @type {Record<string, string[]>} */
  const values = {};
  for (const [name, value] of new FormData(form()))
    if (typeof value === "string" && !OF_THE_PAGE.includes(name)) (values[name] ??= []).push(value);
  store.put(values);
}

function showWhatIsWrong() {
  /** @param {string} selector */
  const first = (selector) => form().querySelector(selector);
  const wrong =
    first("[aria-invalid=true], .wrong :is(input, textarea), tr:has(.errorlist) [type=text]") ??
    first("[role=alert]") ??
    (first("[data-hesitating]") && first("[data-doubt]"));
  wrong?.scrollIntoView({ block: "center" });
  wrong?.focus({ preventScroll: true });
  if (wrong?.matches("input") && wrong.name === "scan") wrong.select(); // the next scan takes its place
  return wrong;
}

document.addEventListener("input", ({ target }) => form().contains(target) && keep());
document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-afresh]")) return;
  store.remove();
  location.replace(location.pathname + location.search);
});
document.addEventListener("htmx:beforeRequest", (event) => {
  if (isOurs(event)) sent = new Map(boxes().map((box) => [box.name, box.value]));
});
document.addEventListener("htmx:beforeOnLoad", (event) => {
  if (!isOurs(event)) return;
  if (event.detail.xhr.getResponseHeader("HX-Redirect")) store.remove();
  meanwhile = boxes().filter((box) => box.value !== sent.get(box.name));
});
document.addEventListener("htmx:afterSettle", (event) => {
  if (!isOurs(event)) return;
  if (!showWhatIsWrong() && document.activeElement?.closest(".order-new")) must(boxNamed("new_name")).focus();
});
// The answer replaces the form, and must not take with it what was typed while it was on its way.
document.addEventListener("htmx:afterSwap", (event) => {
  if (!isOurs(event)) return;
  for (const { name, value } of meanwhile) {
    const box = boxNamed(name);
    const before = sent.get(name) ?? "";
    const taken = box && !box.value && value.startsWith(before) ? before.length : 0;
    if (box) box.value = value.slice(taken);
  }
  keep();
});

const kept = store.get();
// By then a form that outlived its sign-in is back, with its rows.
addEventListener("load", () => {
  if (!kept || boxNamed("row")) return;
  const values = { ...kept, restore: "" };
  htmx.ajax("POST", location.pathname, { source: form(), target: form(), select: "#receiving", swap: "outerHTML", values });
});
