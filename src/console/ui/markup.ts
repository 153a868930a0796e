import type { Alpine } from "alpinejs";

/**
 * `x-markup` morphs an element's content into trusted markup, which `render` has escaped. Nodes
 * that stay keep their focus and what was typed into them. `undefined` leaves the content alone.
 */
export function installMarkup(alpine: Alpine): void {
  const { morph } = alpine as Alpine & {
    morph(from: Element, to: Node, options: { updating(from: Node, to: Node): void }): void;
  };
  alpine.directive("markup", (element, { expression }, { effect, evaluate }) => {
    effect(() => {
      const markup = evaluate<string | undefined>(expression);
      if (markup === undefined) return;
      const next = element.cloneNode() as Element;
      next.innerHTML = markup;
      morph(element, next, { updating: keepOpen });
    });
  });
}

function keepOpen(from: Node, to: Node): void {
  if (from instanceof HTMLDetailsElement && to instanceof HTMLDetailsElement) to.open = from.open;
}
