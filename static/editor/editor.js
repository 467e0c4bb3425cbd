// The editor's page: sends what is typed, and shows what the server answers. It computes no result.
import { byId, element, must } from "./dom.js";
import { enableCompletion } from "./editor-formulas.js";
import { Draft } from "./editor-draft.js";
import * as forms from "./editor-forms.js";
import { Trial } from "./editor-trial.js";
import { Store } from "./store.js";

/** @import { Action, Answer, Undo } from "./editor-draft.js" */

const page = byId("editor");
/** @type {Answer & {tab: string}} */
const first = JSON.parse(byId("state").textContent);
let completions = first.completions;
let example = 0;
// What can be put back, the latest last. It is this tab's own, and outlasts a reload.
const UNDOS = 30;
/** @type {Store<Undo[]>} */
const undoStore = new Store("undo", page.dataset.store);
let undos = undoStore.get() ?? [];

/** @type {Trial} */
const trial = new Trial(page.dataset.store, first.start, () => draft.refresh());
const draft = new Draft({ ...page.dataset, state: first, trial: () => ({ ...trial.request(), example }), onAnswer: show, onStatus: showStatus });

/**
 * @param {string} name
 * @param {string} [detail]
 */
function showStatus(name, detail) {
  const status = byId("saving");
  status.dataset.state = name;
  status.textContent = detail ?? status.dataset[name] ?? "";
  byId("sign-in-again").hidden = name !== "expired";
}

/** @param {Undo[]} offered */
function offerUndo(offered) {
  undos = offered.slice(-UNDOS);
  undoStore.put(undos);
  const button = byId("undo");
  button.hidden = !undos.length;
  if (undos.length) button.textContent = button.dataset.words.replace("{what}", () => must(undos.at(-1)).label);
}

/** @param {Answer} answer */
function show(answer) {
  completions = answer.completions;
  if (answer.forms) byId("definition").inert = false;
  forms.show(answer, draft.edits);
  trial.show(answer);
  if (answer.title) must(document.querySelector("h1")).textContent = answer.title;
  if (answer.news) Object.assign(byId("news"), { textContent: answer.news, hidden: false });
  byId("conflict").hidden = !answer.conflict;
  if (!answer.conflict) return;
  byId("use-mine").hidden = answer.conflict.closed;
  must(byId("conflict").querySelector("p")).textContent = answer.conflict.question;
  must(byId("conflict").querySelector("ul")).replaceChildren(...answer.conflict.differences.map((text) => element("li", text)));
}

/**
 * Paths shift when entries move, so nothing can be typed until the forms are drawn again.
 * @param {Action} action
 */
async function act(action) {
  byId("definition").inert = true;
  const answer = await draft.act(action);
  // Left-over typing belongs to other forms than those on the page, until they are drawn.
  byId("definition").inert = !answer && action.do === "draw";
  if (!answer) return;
  if (answer.undo) offerUndo([...undos, answer.undo]);
  forms.goTo(answer.focus, ["up", "down"].includes(action.do) ? action.do : undefined);
  if (action.do === "keep") byId("source").value = "";
  // Not the button itself, which the next space or Enter would press.
  if (action.do === "remove") byId("definition").focus({ preventScroll: true });
  if (action.do === "try") trial.load(answer.start);
  return answer;
}

byId("definition").addEventListener("input", ({ target }) => {
  // Formulas follow a key that changes, and a code may be another procedure's, so half of one is not sent.
  draft.type(target.name, forms.valueOf(target), { unfinished: target.name.endsWith(".key") || target.name === "code" });
  byId("news").hidden = true;
});
for (const type of ["change", "focusout"]) byId("definition").addEventListener(type, () => draft.finish());
byId("definition").addEventListener("paste", (event) => {
  const cell = document.activeElement;
  const text = must(event.clipboardData).getData("text/plain");
  if (!cell?.matches("input, textarea, select") || !cell.closest(".grid") || !/[\t\r\n]/.test(text.trim())) return;
  event.preventDefault();
  act({ do: "paste", at: cell.name, text });
});
byId("keep").addEventListener("submit", (event) => {
  event.preventDefault();
  act({ do: "keep", at: "examples", text: byId("source").value });
});
byId("as-pdf").addEventListener("submit", ({ target }) => {
  must(target.querySelector("[name=request]")).value = JSON.stringify(draft.request());
});
byId("undo").addEventListener("click", async ({ detail }) => {
  if (detail > 1 || byId("definition").inert) return;
  const answer = await act({ do: "undo", text: must(undos.at(-1)).text });
  if (answer || byId("saving").dataset.state === "refused") offerUndo(undos.slice(0, -1));
});
byId("use-mine").addEventListener("click", () => draft.overwrite());
byId("branch").addEventListener("click", () => draft.act({ do: "branch" }));
byId("keep-theirs").addEventListener("click", () => {
  draft.abandon();
  location.reload();
});
document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-do]");
  // By the second click of two, another entry may lie under the pointer.
  if (button && event.detail > 1) return;
  if (button) {
    byId("problems").open = false;
    return act({ ...button.dataset });
  }
  if (event.target.dataset.example) {
    example = Number(event.target.dataset.example);
    return act({ do: "draw" });
  }
  const link = event.target.closest("a[href]:not([target])");
  if (!link || !draft.unsaved) return;
  event.preventDefault();
  await draft.save();
  // A review would show the old version, and offer to release it.
  if (link.id !== "review" || !draft.unsaved) location.assign(link.href);
  else byId("problems").open = true;
});
addEventListener("beforeunload", (event) => {
  if (draft.unsaved) event.preventDefault();
});

enableCompletion(byId("definition"), (box) => [...(completions[box.name.split(".", 2).join(".")] ?? []), ...completions[""]], () => completions.figures);
forms.show(first, draft.edits);
forms.openTab(first.tab);
offerUndo(undos);
if (draft.unsaved) act({ do: "draw" });
else draft.refresh(0);
