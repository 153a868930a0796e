import { renderAttributes } from "./attributes.ts";
import { escapeHtml } from "./escape.ts";
import { type Attributes, type Element, type Html, Raw, Slot } from "./nodes.ts";

/** Gives a slot the id that marks its place. There is none where a slot cannot go. */
type NameSlot = ((slot: Slot) => string) | undefined;

const TAG = /^([A-Za-z][\w:-]*)([.#]\S+)?$/;
const VOID = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
/** Their text is code, and entities mean nothing in it. */
const CODE = /^(script|style)$/;
/** A slot's markers would be plain text in these, or its content would get the wrong namespace. */
const NO_SLOTS = /^(title|textarea|noscript|template|svg|math)$/;

/** Turns nested arrays into markup, escaping all text. An `html` element brings its doctype. */
export function render(node: Html): string {
  return renderNode(node, ({ options }) => {
    if (options.load) throw new Error("A slot with load() belongs in another slot's content.");
    return options.name;
  });
}

export function renderNode(node: Html, nameSlot: NameSlot): string {
  if (typeof node === "string") return escapeHtml(node);
  if (typeof node === "number") return String(node);
  if (node === null || node === undefined || typeof node === "boolean") return "";
  if (node instanceof Raw) return node.markup;
  if (node instanceof Slot) return renderSlot(node, nameSlot);
  if (!Array.isArray(node)) {
    throw new Error(`Cannot render ${Object.prototype.toString.call(node)} as HTML.`);
  }
  if (typeof node[0] === "string") return renderElement(node as unknown as Element, nameSlot);
  return node.map((child) => renderNode(child, nameSlot)).join("");
}

function renderElement([selector, ...rest]: Element, nameSlot: NameSlot): string {
  const [, tag, shorthand = ""] = TAG.exec(selector) ?? [];
  if (!tag) throw new Error(`${JSON.stringify(selector)} is not a tag. Spread a list of text.`);
  const kind = tag.toLowerCase();
  const attributes = isAttributes(rest[0]) ? (rest.shift() as Attributes) : {};
  const children = rest as Html[];
  if (CODE.test(kind) && children.some((child) => child && !(child instanceof Raw))) {
    throw new Error(`A browser runs <${tag}> as code, so it takes only raw().`);
  }

  const open = `<${tag}${renderAttributes(attributes, shorthand)}>`;
  const inner = NO_SLOTS.test(kind) ? undefined : nameSlot;
  const content = children.map((child) => renderNode(child, inner)).join("");
  if (VOID.test(kind)) {
    if (content) throw new Error(`<${tag}> cannot have children.`);
    return open;
  }
  // The parser drops one line break at the start of these two.
  const lead = (kind === "pre" || kind === "textarea") && /^[\r\n]/.test(content) ? "\n" : "";
  return `${kind === "html" ? "<!doctype html>" : ""}${open}${lead}${content}</${tag}>`;
}

function isAttributes(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Comments and templates are allowed everywhere, even in a table, and take no part in layout. */
function renderSlot(slot: Slot, nameSlot: NameSlot): string {
  if (!nameSlot) {
    throw new Error(
      "A slot cannot be inside a placeholder, a fallback, or title, textarea, noscript, template, svg or math.",
    );
  }
  const id = nameSlot(slot);
  const placeholder = renderNode(slot.options.placeholder, undefined);
  const fallback = renderNode(slot.options.fallback, undefined);
  return `<!--slot:${id}-->${placeholder}<template data-slot="${id}">${fallback}</template>`;
}
