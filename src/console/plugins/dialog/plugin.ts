import type { Alpine, DirectiveCallback, DirectiveUtilities } from "alpinejs";
import { Controller, type Dialog } from "./controller.ts";
import { watchDismissal } from "./dismissal.ts";
import { dragBy } from "./drag.ts";

const byRoot = new WeakMap<Element, Controller>();
const byName = new Map<string, Controller>();

/** The dialog declared as `x-dialog="name"`. */
export function findDialog(name: string): Dialog {
  const controller = byName.get(name);
  if (!controller) throw new Error(`No dialog is named "${name}".`);
  return controller.dialog;
}

/** Adds `x-dialog`, its parts and `$dialog()` to Alpine. */
export function installDialog(alpine: Alpine): void {
  function closest(element: Element): Controller | undefined {
    return byRoot.get(alpine.findClosest(element, (each) => byRoot.has(each)));
  }
  function required(element: Element): Controller {
    const controller = closest(element);
    if (!controller) throw new Error(`This <${element.localName}> is not inside an x-dialog.`);
    return controller;
  }

  const directive: DirectiveCallback = (element, { value: part, expression }, utilities) => {
    const { evaluate, effect } = utilities;
    const value = (): unknown => (expression ? evaluate(expression) : undefined);
    if (part === "trigger" || part === "action") {
      if (element.matches("button:not([type])")) element.setAttribute("type", "button");
    }
    if (part === "trigger") {
      const { dialog } = required(element);
      element.setAttribute("aria-haspopup", "dialog");
      effect(() => element.setAttribute("aria-expanded", String(dialog.open)));
      element.addEventListener("click", () =>
        dialog.open ? dialog.close() : dialog.show(value()),
      );
    } else if (part === "action") {
      const controller = required(element);
      element.addEventListener("click", () => controller.close(value(), true));
    } else if (part === "title") {
      // A template may serve as a modal and as a full page, where its title is only a heading.
      const panel = element.closest("dialog");
      if (!panel) return;
      element.id ||= evaluate<string>("$id('dialog-title')");
      element.classList.add("dialog-title");
      panel.setAttribute("aria-labelledby", element.id);
      dragBy(element, panel);
    } else if (part && part !== "panel") {
      throw new Error(`x-dialog has no part named "${part}".`);
    }
  };

  // Inline handlers run before all others, so markup above a dialog can already refer to it.
  directive.inline = alpine.skipDuringClone<DirectiveCallback>((element, data, utilities) => {
    if (!data.value) {
      const controller = new Controller(alpine, element, !data.modifiers.includes("modeless"));
      register(element, data.expression, controller, utilities);
    }
    if (data.value === "panel" || (!data.value && element instanceof HTMLDialogElement)) {
      if (!(element instanceof HTMLDialogElement)) {
        throw new Error("x-dialog:panel belongs on a <dialog>.");
      }
      const controller = required(element);
      element.classList.add("dialog-panel");
      controller.attach(element);
      watchDismissal(element, controller);
    }
  });

  // Morph evaluates the new markup on a copy, which has to find the same dialog.
  alpine.interceptClone((from, to) => {
    const controller = from instanceof Element && closest(from);
    if (controller) byRoot.set(to, controller);
  });
  alpine.addInitSelector(() => "[x-dialog], [x-dialog\\.modeless]");
  alpine.directive("dialog", directive);
  alpine.magic(
    "dialog",
    (element) => (name?: string) =>
      name === undefined ? required(element).dialog : findDialog(name),
  );
}

function register(
  root: Element,
  name: string,
  controller: Controller,
  { cleanup }: DirectiveUtilities,
): void {
  byRoot.set(root, controller);
  if (name) byName.set(name, controller);
  cleanup(() => {
    if (byName.get(name) === controller) byName.delete(name);
    controller.settle();
  });
}
