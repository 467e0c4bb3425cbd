// Finding and making the parts of a page. scripts/pages.d.ts tells the type check what each id and selector finds.

/**
 * What the page's template always has.
 * @template Found
 * @param {Found} found
 */
export function must(found) {
  if (found === null || found === undefined) throw new TypeError("The page lacks a part that its script needs.");
  return found;
}

/**
 * @template {string} Id
 * @param {Id} id
 */
export const byId = (id) => /** @type {WithId<Id>} */ (must(document.getElementById(id)));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} text
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 */
export function element(tag, text, properties) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

/**
 * The box or button with the cursor, if it lies within that part.
 * @param {HTMLElement} part
 * @returns {Partial<Box>}
 */
export function focusedIn(part) {
  return part.contains(document.activeElement) ? must(document.activeElement) : {};
}
