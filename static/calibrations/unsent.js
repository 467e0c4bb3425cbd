// No signature while this browser holds entries of the record that the server lacks: unsent, half typed or in conflict.
import { Store } from "./store.js";

function show() {
  for (const notice of document.querySelectorAll("[data-unsent]")) notice.hidden = !Store.holds("cells", notice.dataset.unsent);
  for (const control of document.querySelectorAll("[data-signs]")) {
    const record = control.closest(".to-sign") ?? document;
    control.disabled = record.querySelector("[data-unsent]:not([hidden])") !== null;
  }
}

// Another tab may type, or settle a conflict, while this one is open.
for (const name of ["storage", "pageshow", "focus"]) addEventListener(name, show);
show();
