import type { DirectiveCallback } from "alpinejs";
import { writeFiles } from "./controls.ts";

/** How one property of an element is watched and set. */
interface Binding {
  /** Calls `report` with each new value, and returns what stops it. */
  watch(report: (value: unknown) => void): () => void;
  write?(value: unknown): void;
}

const BINDINGS: Record<string, (element: never, modifiers: string[]) => Binding> = {
  files: (input: HTMLInputElement) => ({
    watch: (report) => listen(input, "change", () => report([...(input.files ?? [])])),
    write: (value) => writeFiles(input, value),
  }),
  indeterminate: (input: HTMLInputElement) => ({
    watch: (report) => listen(input, "change", () => report(input.indeterminate)),
    write(value) {
      input.indeterminate = Boolean(value);
    },
  }),
  open: (element: HTMLDetailsElement | HTMLDialogElement, modifiers) => ({
    watch(report) {
      const observer = new MutationObserver(() => report(element.open));
      observer.observe(element, { attributeFilter: ["open"] });
      return () => observer.disconnect();
    },
    write(value) {
      if (element.open === Boolean(value)) return;
      if (!(element instanceof HTMLDialogElement)) element.open = Boolean(value);
      else if (!value) element.close();
      else element[modifiers.includes("modeless") ? "show" : "showModal"]();
    },
  }),
  size: (element: HTMLElement) => ({
    watch(report) {
      const observer = new ResizeObserver((entries) => {
        for (const { contentRect: box } of entries)
          report({ width: box.width, height: box.height });
      });
      observer.observe(element);
      return () => observer.disconnect();
    },
  }),
};

/** `x-sync:NAME="variable"` binds the properties that `x-model` does not. */
export const sync: DirectiveCallback = (element, { value, expression, modifiers }, utilities) => {
  const { effect, evaluate, cleanup } = utilities;
  const binding = BINDINGS[value]?.(element as never, modifiers);
  if (!binding) throw new Error(`x-sync takes one of: ${Object.keys(BINDINGS).join(", ")}.`);
  const { watch, write } = binding;
  cleanup(watch(($value) => evaluate(`${expression} = $value`, { scope: { $value } })));
  if (write) effect(() => write(evaluate(expression)));
};

function listen(element: Element, type: string, listener: () => void): () => void {
  element.addEventListener(type, listener);
  return () => element.removeEventListener(type, listener);
}
