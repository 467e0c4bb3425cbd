// The designer's page of boxes. The form's inputs hold the design; a box only shows four of them, and changes them.
import { byId, must } from "./dom.js";

const PAGE = { width: 210, height: 297 };
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// Found anew each time, since kept-forms.js may put another in the form's place.
const form = () => /** @type {HTMLFormElement} */ (byId("designer"));
const chosen = () => /** @type {HTMLSelectElement} */ (byId("chosen"));
const [paper, unsaved] = [byId("paper"), byId("unsaved")];
const boxes = [...paper.querySelectorAll("[data-box]")];

/** @typedef {{x: number, y: number, width: number, height: number}} Place */

/** @param {string} name */
const input = (name) => /** @type {HTMLInputElement | null} */ (form().elements.namedItem(name));

/**
 * @param {string} key
 * @returns {Place}
 */
function placeOf(key) {
  const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => Number(input(`${key}-${name}`)?.value));
  return { x, y, width, height };
}

function draw() {
  for (const box of boxes) {
    const key = box.dataset.box;
    const { x, y, width, height } = placeOf(key);
    box.hidden = input(`${key}-shown`)?.checked === false;
    box.style.left = `${(100 * x) / PAGE.width}%`;
    box.style.top = `${(100 * y) / PAGE.height}%`;
    box.style.width = `${(100 * width) / PAGE.width}%`;
    box.style.height = `${(100 * height) / PAGE.height}%`;
    box.classList.toggle("chosen", key === chosen().value);
    byId(`inputs-${key}`).hidden = key !== chosen().value;
  }
}

/**
 * Moves a box, or its far corner, by some millimetres from a place. It stays on the paper.
 * @param {string} key
 * @param {Place} from
 * @param {[number, number]} by
 * @param {boolean} resizing
 */
function shift(key, from, [across, down], resizing) {
  /** @type {(name: string, value: number, least: number, most: number) => void} */
  const put = (name, value, least, most) => {
    must(input(`${key}-${name}`)).value = String(Math.max(least, Math.min(most, Math.round(value))));
  };
  if (resizing) {
    put("width", from.width + across, 2, PAGE.width - from.x);
    put("height", from.height + down, 2, PAGE.height - from.y);
  } else {
    put("x", from.x + across, 0, PAGE.width - from.width);
    put("y", from.y + down, 0, PAGE.height - from.height);
  }
  const now = placeOf(key);
  byId("whereabouts").textContent = `${now.x}, ${now.y}; ${now.width} × ${now.height} mm`;
  if (JSON.stringify(now) !== JSON.stringify(from) || !unsaved.hidden) {
    must(input(`${key}-x`)).dispatchEvent(new Event("input", { bubbles: true }));
  }
}

for (const box of boxes) {
  const key = box.dataset.box;
  box.addEventListener("focus", () => {
    chosen().value = key;
    draw();
  });
  box.addEventListener("keydown", (event) => {
    if (!(event.key in ARROWS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    shift(key, placeOf(key), ARROWS[event.key], event.shiftKey);
  });
  box.addEventListener("pointerdown", (start) => {
    if (start.button !== 0) return;
    const [from, resizing] = [placeOf(key), start.target.matches(".grip")];
    const scale = PAGE.width / paper.clientWidth;
    /** @param {PointerEvent} event */
    const follow = (event) =>
      shift(key, from, [(event.pageX - start.pageX) * scale, (event.pageY - start.pageY) * scale], resizing);
    box.setPointerCapture(start.pointerId);
    box.addEventListener("pointermove", follow);
    box.addEventListener("lostpointercapture", () => box.removeEventListener("pointermove", follow), { once: true });
  });
}

document.addEventListener("input", (event) => {
  if (event.target.name && form().contains(event.target)) unsaved.hidden = false;
  draw();
});
// A picture shows once the server has flattened it, so choosing one saves.
document.addEventListener("change", (event) => {
  if (event.target.type === "file" && event.target.value) form().requestSubmit();
});
document.addEventListener("submit", (event) => (unsaved.hidden ||= event.target === form()));
window.addEventListener("beforeunload", (event) => {
  if (!unsaved.hidden) event.preventDefault();
});
document.addEventListener("htmx:afterSwap", () => {
  const faulty = [...document.querySelectorAll("[data-fault]")].map((notice) => notice.dataset.fault);
  for (const box of boxes) box.classList.toggle("faulty", faulty.includes(`fields.${box.dataset.box}`));
});
document.addEventListener("DOMContentLoaded", draw);
