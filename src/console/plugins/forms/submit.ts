import type { FormModel } from "./model.ts";
import { ownerOf, type Problem, problemOf, resultOf } from "./problem.ts";

type Input = HTMLInputElement;

export function invalidInputs(form: HTMLFormElement): Input[] {
  return [...form.querySelectorAll<Input>(":is(input, select, textarea):invalid")];
}

/** Checks the form, sends it once, and shows what is wrong beside the fields. */
export async function submit(form: HTMLFormElement, model: FormModel): Promise<void> {
  const { state } = model;
  if (state.busy) return;
  const { output, unsendable, accept } = model.prepare();
  const errors = [
    ...unsendable.map((name) => [name, ["This cannot be left empty."]]),
    ...invalidInputs(form).map((input) => [input.name, [input.validationMessage]]),
  ];
  showProblem(form, model, { errors: Object.fromEntries(errors) });
  if (errors.length > 0) return;

  state.busy = true;
  try {
    const result = await resultOf(await model.options.submit?.(output));
    accept();
    form.dispatchEvent(new CustomEvent("form-saved", { detail: result ?? output, bubbles: true }));
  } catch (thrown) {
    showProblem(form, model, problemOf(thrown));
  } finally {
    state.busy = false;
  }
}

function showProblem(form: HTMLFormElement, { state }: FormModel, problem: Problem): void {
  const boxes = [...form.querySelectorAll<HTMLElement>("[data-path]:not([hidden])")];
  const shown = new Set(boxes.map((box) => box.dataset.path));
  const errors: Record<string, string[]> = Object.create(null);
  const homeless: string[] = [];
  for (const [path, messages] of Object.entries(problem.errors ?? {})) {
    const owner = ownerOf(path, shown);
    errors[owner ?? path] ??= [];
    errors[owner ?? path]?.push(...messages);
    if (owner === undefined) homeless.push(`${path ? `${path}: ` : ""}${messages.join(" ")}`);
  }
  const first = boxes.find((box) => errors[box.dataset.path ?? ""]);
  state.errors = errors;
  // A validation problem's detail only repeats what the fields say.
  state.message = homeless.join(" ") || (first ? "" : (problem.detail ?? ""));
  // After Alpine has written the messages, so that a screen reader says them with the field.
  queueMicrotask(() => {
    first?.querySelector<HTMLElement>("input, select, textarea, button:not([hidden])")?.focus();
  });
}
