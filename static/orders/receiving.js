// The receiving page stores nothing until the order is received, so the tab keeps what it holds for a reload.
(() => {
  const KEY = `receiving ${document.getElementById("kept-forms").dataset.person} ${location.pathname}${location.search}`;
  const OF_THE_PAGE = ["csrfmiddlewaretoken", "form_key"];
  const form = () => document.getElementById("receiving");
  const boxes = () => [...form().querySelectorAll("textarea, input:not([type=hidden], [type=file], [type=checkbox])")];
  const isOurs = ({ detail }) => detail.target?.id === "receiving";
  let sent = new Map();
  let meanwhile = [];

  function keep() {
    const values = {};
    for (const [name, value] of new FormData(form()))
      if (typeof value === "string" && !OF_THE_PAGE.includes(name)) (values[name] ??= []).push(value);
    sessionStorage.setItem(KEY, JSON.stringify(values));
  }

  function showWhatIsWrong() {
    const first = (selector) => form().querySelector(selector);
    const wrong =
      first("[aria-invalid=true], .wrong :is(input, textarea), tr:has(.errorlist) [type=text]") ??
      first("[role=alert]") ??
      (first("[data-hesitating]") && first("[data-doubt]"));
    wrong?.scrollIntoView({ block: "center" });
    wrong?.focus({ preventScroll: true });
    if (wrong?.name === "scan") wrong.select(); // the next scan takes its place
    return wrong;
  }

  document.addEventListener("input", ({ target }) => form().contains(target) && keep());
  document.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-afresh]")) return;
    sessionStorage.removeItem(KEY);
    location.replace(location.pathname + location.search);
  });
  document.addEventListener("htmx:beforeRequest", (event) => {
    if (isOurs(event)) sent = new Map(boxes().map((box) => [box.name, box.value]));
  });
  document.addEventListener("htmx:beforeOnLoad", (event) => {
    if (!isOurs(event)) return;
    if (event.detail.xhr.getResponseHeader("HX-Redirect")) sessionStorage.removeItem(KEY);
    meanwhile = boxes().filter((box) => box.value !== sent.get(box.name));
  });
  document.addEventListener("htmx:afterSettle", (event) => {
    if (!isOurs(event)) return;
    if (!showWhatIsWrong() && document.activeElement.closest(".order-new")) form().elements.new_name.focus();
  });
  // The answer replaces the form, and must not take with it what was typed while it was on its way.
  document.addEventListener("htmx:afterSwap", (event) => {
    if (!isOurs(event)) return;
    for (const { name, value } of meanwhile) {
      const box = form().elements[name];
      const taken = box && !box.value && value.startsWith(sent.get(name)) ? sent.get(name).length : 0;
      if (box) box.value = value.slice(taken);
    }
    keep();
  });

  const kept = JSON.parse(sessionStorage.getItem(KEY));
  if (!kept || form().elements.row) return;
  const values = { ...kept, restore: "" };
  addEventListener("load", () =>
    htmx.ajax("POST", location.pathname, { source: form(), target: form(), select: "#receiving", swap: "outerHTML", values }),
  );
})();
