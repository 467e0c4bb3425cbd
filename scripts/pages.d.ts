// What the templates put on a page, for the type check of static/. No browser loads this file.

/** Anything that a person types or chooses in: an input, a textarea or a select. */
interface Box
  extends HTMLElement,
    Pick<HTMLInputElement, "name" | "value" | "type" | "disabled">,
    Partial<Pick<HTMLInputElement, "checked" | "select" | "selectionStart" | "selectionEnd" | "setSelectionRange">> {}

/** An element that always has these data attributes. */
type Marked<Name extends string> = HTMLElement & { dataset: Record<Name, string> };

/** The ids that name more than a plain element. */
interface Ids {
  "as-pdf": HTMLFormElement;
  certificate: Marked<"styles">;
  editor: Marked<"url" | "csrfCookie" | "store" | "overflow">;
  "kept-forms": Marked<"person">;
  problems: HTMLDetailsElement;
  reason: HTMLInputElement;
  receiving: HTMLFormElement;
  source: HTMLInputElement;
  undo: Marked<"words">;
  wide: HTMLInputElement;
}

/** The selectors that find more than a plain element. */
interface Selectors extends HTMLElementTagNameMap {
  ".fold": HTMLDetailsElement;
  ".formula-box textarea": HTMLTextAreaElement;
  "[data-cell]": Box;
  "[data-cell]:enabled": Box;
  "[data-fold]": HTMLDetailsElement & Marked<"fold">;
  "[data-option]": HTMLSelectElement & Marked<"option" | "default">;
  "[data-signs]": HTMLButtonElement | HTMLInputElement;
  "a[href]": HTMLAnchorElement;
  "a[href]:not([target])": HTMLAnchorElement;
  "#sidebar a": HTMLAnchorElement;
  "details.menu[open]": HTMLDetailsElement;
  "input, textarea, select": Box;
  "input[data-cell]": HTMLInputElement;
  "input[data-cell], select[data-cell]": Box;
  'main form[method="post"]:not([target])': HTMLFormElement;
  "select[data-adds]": HTMLSelectElement;
  "tbody[data-lines]": HTMLTableSectionElement;
  "textarea, input[type=text]": Box;
  "textarea, input:not([type=hidden], [type=file], [type=checkbox])": Box;
}

type WithId<Id> = Id extends keyof Ids ? Ids[Id] : HTMLElement;

type Selected<Selector> = Selector extends keyof Selectors ? Selectors[Selector]
  : Selector extends `[name${string}]` ? Box
  : Selector extends `[data-${infer Name}]` ? Marked<Name>
  : HTMLElement;

interface ParentNode {
  querySelector<Selector extends string>(selector: Selector): Selected<Selector> | null;
  querySelectorAll<Selector extends string>(selector: Selector): NodeListOf<Selected<Selector>>;
}

interface Element {
  closest<Selector extends string>(selector: Selector): Selected<Selector> | null;
  matches<Selector extends keyof Selectors>(selector: Selector): this is Selectors[Selector];
}

// The scripts listen only to what a person does in an element of the page.
interface UIEvent {
  readonly target: HTMLElement;
}

interface SubmitEvent {
  readonly target: HTMLFormElement;
}

interface BoxEvent extends InputEvent {
  readonly target: Box;
}

interface HTMLElement {
  addEventListener(type: "input" | "change", listener: (event: BoxEvent) => void): void;
}

interface Document {
  readonly activeElement: HTMLElement | null;
  addEventListener(type: "input" | "change", listener: (event: BoxEvent) => void): void;
}

// As much of the two libraries as the scripts use.
type HtmxEvent = CustomEvent<{ target?: HTMLElement; xhr: XMLHttpRequest }>;

interface DocumentEventMap {
  "htmx:afterSettle": HtmxEvent;
  "htmx:afterSwap": HtmxEvent;
  "htmx:beforeOnLoad": HtmxEvent;
  "htmx:beforeRequest": HtmxEvent;
}

declare const htmx: {
  process(element: Element): void;
  ajax(method: string, url: string, how: { source: Element; target: Element; select: string; swap: string; values: object }): Promise<void>;
};

declare function SwaggerUIBundle(options: { url?: string; domNode: Element; validatorUrl: null; deepLinking: boolean }): unknown;
