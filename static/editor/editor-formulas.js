// A formula's box: the mark under an error, and names and functions offered as they are typed.
import { element, must } from "./dom.js";

/** @typedef {{name: string, label: string, unit?: string, signature?: string}} Known A name or function that a formula may use. */

const MOST_OFFERED = 8;
// The name of a certificate's figure, as far as it is typed.
const FIGURE = /\b(?:reference|stated)\s*[(（]\s*"([^"]*)$/i;
const WORD = /[\p{L}_][\p{L}\p{N}_.]*$/u;

/**
 * The mirror lies behind the box with the same text, and gives it its height too.
 * @param {HTMLTextAreaElement} box
 * @param {import("./editor-forms.js").Problem[]} problems
 */
export function markFormula(box, problems) {
  const characters = [...box.value, " "]; // as the server counts them, and one for an error at the end
  const parts = [];
  let done = 0;
  const placed = problems.flatMap(({ offset, level }) => (offset === null ? [] : [{ offset, level }]));
  for (const { offset, level } of placed.sort((a, b) => a.offset - b.offset)) {
    if (offset < done) continue;
    const word = characters.slice(offset).join("").match(/^[\w.]+|^./su)?.[0] ?? "";
    parts.push(characters.slice(done, offset).join(""), element("mark", word, { className: level }));
    done = offset + [...word].length;
  }
  must(box.previousElementSibling).replaceChildren(...parts, characters.slice(done).join(""));
}

/**
 * The function whose brackets the cursor is in.
 * @param {string} text
 */
function enclosing(text) {
  const open = [];
  for (const [token, name] of text.matchAll(/"[^"]*"?|([A-Za-z][\w.]*)?\s*[(（]|[)）]/g)) {
    if (/^[)）]/.test(token)) open.pop();
    else if (!token.startsWith('"')) open.push(name);
  }
  return open.findLast(Boolean)?.toLowerCase();
}

/**
 * Those that begin with the word first; then those whose name or label holds it.
 * @param {Known[]} known
 * @param {string} word
 */
function matching(known, word) {
  const typed = word.toLowerCase();
  const begins = known.filter(({ name }) => name.toLowerCase().startsWith(typed));
  const isTelling = typed.length > 2 || /\P{ASCII}/u.test(typed);
  const holds = isTelling ? known.filter(({ name, label }) => `${name} ${label}`.toLowerCase().includes(typed)) : [];
  /** @type {(a: Known, b: Known) => number} */
  const exactFirst = (a, b) => Number(b.name === word) - Number(a.name === word);
  return [...new Set([...begins.sort(exactFirst), ...holds])];
}

/**
 * @param {HTMLElement} within
 * @param {(box: HTMLTextAreaElement) => Known[]} knownTo
 * @param {() => Known[]} figures Those of the references' certificates.
 */
export function enableCompletion(within, knownTo, figures) {
  const list = element("ul", "", { id: "completions", role: "listbox" });
  const help = element("p", "", { className: "signature" });
  /** @param {HTMLElement} target */
  const isFormula = (target) => target.matches(".formula-box textarea");
  /** @type {Known[]} */
  let offered = [];
  let chosen = 0;

  /** @param {HTMLTextAreaElement} box */
  const before = (box) => box.value.slice(0, box.selectionStart);
  /** @param {HTMLTextAreaElement} box */
  const wordAt = (box) => (/[\d.]$/.test(before(box).replace(WORD, "")) ? "" : (before(box).match(WORD)?.[0] ?? ""));

  /** @param {HTMLTextAreaElement} box */
  function close(box) {
    offered = [];
    list.remove();
    box.removeAttribute("aria-controls");
    box.removeAttribute("aria-activedescendant");
  }

  /** @param {HTMLTextAreaElement} box */
  function explain(box) {
    const name = enclosing(before(box));
    const called = knownTo(box).find((item) => item.signature && item.name === name);
    if (!called) return help.remove();
    help.replaceChildren(element("code", must(called.signature)), ` ${called.label}`);
    box.after(help);
  }

  /**
   * @param {HTMLTextAreaElement} box
   * @param {number} index
   */
  function choose(box, index) {
    chosen = (index + offered.length) % offered.length;
    [...list.children].forEach((option, n) => { option.ariaSelected = String(n === chosen); });
    box.setAttribute("aria-activedescendant", list.children[chosen].id);
    list.children[chosen].scrollIntoView({ block: "nearest" });
  }

  /** @param {HTMLTextAreaElement} box */
  function offer(box, all = false) {
    const figure = before(box).match(FIGURE)?.[1];
    const word = figure ?? wordAt(box);
    const inText = before(box).split('"').length % 2 === 0;
    if (figure !== undefined) offered = matching(figures(), word);
    else offered = all || (word && !inText) ? matching(knownTo(box), word).slice(0, all ? undefined : MOST_OFFERED) : [];
    if (!offered.length || (offered[0].name === word && !offered[0].signature && !all)) return close(box);
    list.replaceChildren(...offered.map((item, n) => {
      const option = element("li", "", { id: `completion-${n}`, role: "option" });
      option.append(element("code", item.signature || item.name), element("span", item.unit ? `${item.label} (${item.unit})` : item.label));
      option.onmousedown = (event) => {
        event.preventDefault(); // the cursor stays in the formula
        accept(box, item);
      };
      return option;
    }));
    list.ariaLabel = box.ariaLabel;
    box.after(list);
    box.setAttribute("aria-controls", list.id);
    choose(box, 0);
  }

  /**
   * @param {HTMLTextAreaElement} box
   * @param {Known} item
   */
  function accept(box, item) {
    const figure = before(box).match(FIGURE)?.[1];
    const rest = must(box.value.slice(box.selectionStart).match(figure === undefined ? /^\w*/ : /^(?:[^",()]*")?/))[0];
    const end = box.selectionStart + rest.length;
    box.setSelectionRange(box.selectionStart - (figure ?? wordAt(box)).length, end);
    const after = figure === undefined ? (item.signature && box.value[end] !== "(" ? "(" : "") : '"';
    // Unlike setting the value, this can be undone with Ctrl+Z.
    document.execCommand("insertText", false, item.name + after);
    close(box);
  }

  within.addEventListener("input", ({ target, isComposing }) => {
    if (!isFormula(target)) return;
    markFormula(target, []);
    if (!isComposing) offer(target);
    explain(target);
  });
  within.addEventListener("compositionend", ({ target }) => isFormula(target) && offer(target));
  for (const type of /** @type {const} */ (["keyup", "click"])) within.addEventListener(type, ({ target }) => isFormula(target) && explain(target));
  within.addEventListener("focusout", ({ target }) => {
    if (!isFormula(target)) return;
    close(target);
    help.remove();
  });
  within.addEventListener("keydown", (event) => {
    const { target: box, key } = event;
    if (!isFormula(box) || event.isComposing) return;
    if (offered.length && (key === "ArrowDown" || key === "ArrowUp")) choose(box, chosen + (key === "ArrowDown" ? 1 : -1));
    else if (offered.length && (key === "Enter" || key === "Tab") && !event.shiftKey) accept(box, offered[chosen]);
    else if (key === "ArrowDown" && (event.altKey || box.selectionStart === box.value.length)) offer(box, true);
    else if (key !== "Enter" || event.shiftKey) return void (["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(key) && close(box));
    event.preventDefault();
  });
}
