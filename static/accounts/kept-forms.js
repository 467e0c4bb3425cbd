// Forms that a lapsed sign-in kept from being sent come back as they were; see lims/web/unsent.py.
// A form is kept whole, so that rows added to it and the version that it showed come back too.
import { byId, must } from "./dom.js";
import { Store } from "./store.js";

/** @typedef {[place: string, html: string]} Typed */

/** @type {Store<{person: string, page: string, typed: Typed[], unsent?: boolean}>} */
const store = new Store("forms");
const notices = byId("kept-forms");
const person = notices.dataset.person;
const here = location.pathname + location.search;
const touched = new Set();

const forms = () => [...document.querySelectorAll('main form[method="post"]:not([target])')];
/** @param {HTMLFormElement} form */
const address = (form) => form.getAttribute("action") ?? "";
/** @param {HTMLFormElement} form */
const place = (form) => `${address(form)} ${forms().filter((other) => address(other) === address(form)).indexOf(form)}`;
/** @param {HTMLFormElement} form */
const controls = (form) => [...form.querySelectorAll("input, textarea, select")];
/** @param {HTMLFormElement} root */
const token = (root) => root.querySelector("[name=csrfmiddlewaretoken]");
/** @param {Box} control */
const isTyped = (control) => !["hidden", "password", "file"].includes(control.type);
// A form that takes a one-time code may show a secret, and has nothing else to keep.
/** @param {HTMLFormElement} form */
const worthKeeping = (form) => controls(form).some(isTyped) && !form.querySelector("[autocomplete=one-time-code]");

/** @param {HTMLFormElement} form */
function asTyped(form) {
  const copy = must(new DOMParser().parseFromString(form.outerHTML, "text/html").querySelector("form"));
  const copies = controls(copy);
  controls(form).forEach((control, index) => {
    const twin = copies[index];
    if (control.type === "password" || control === token(form)) twin.removeAttribute("value");
    else if (control.matches("select") && twin.matches("select"))
      [...control.options].forEach((option, at) => twin.options[at].toggleAttribute("selected", option.selected));
    else if (control.matches("textarea")) twin.textContent = control.value;
    else if (["checkbox", "radio"].includes(control.type)) twin.toggleAttribute("checked", control.checked);
    else if (control.type !== "file") twin.setAttribute("value", control.value);
  });
  return copy.outerHTML;
}

function keep() {
  if (!person || !touched.size) return;
  const kept = forms().filter((form) => touched.has(place(form)) && worthKeeping(form));
  const typed = kept.map((form) => /** @type {Typed} */ ([place(form), asTyped(form)]));
  store.put({ person, page: here, typed });
}

/** @param {Typed} typed */
function putBack([at, html]) {
  const holder = document.createElement("template");
  holder.innerHTML = html;
  const form = must(holder.content.querySelector("form"));
  const fresh = forms().find((other) => place(other) === at);
  if (fresh) {
    must(token(form)).value = must(token(fresh)).value;
    fresh.replaceWith(form);
    htmx.process(form);
    touched.add(at);
    return;
  }
  const gone = must(notices.querySelector("[data-gone]"));
  for (const { value } of form.querySelectorAll("textarea, input[type=text]"))
    if (value.trim()) gone.append(document.createElement("br"), value);
  gone.hidden = false;
}

/** @param {BoxEvent | SubmitEvent} event */
function touch({ target }) {
  const form = target.closest("form");
  if (form && forms().includes(form)) touched.add(place(form));
}
document.addEventListener("input", touch);
document.addEventListener("submit", (event) => {
  touch(event);
  if (forms().includes(event.target)) keep();
  else if (person) store.remove(); // signing out, for one
});
document.addEventListener("htmx:beforeOnLoad", ({ detail }) => detail.xhr.getResponseHeader("HX-Refresh") && keep());

function bringBack() {
  const kept = store.get();
  if (!kept) return;
  store.remove();
  kept.unsent ||= "interrupted" in notices.dataset;
  if (!kept.unsent || (person && person !== kept.person)) return;
  if (person && here === kept.page) {
    must(notices.querySelector("[data-back]")).hidden = false;
    kept.typed.forEach(putBack);
  } else store.put(kept);
}
bringBack();
