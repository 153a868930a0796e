import type { FieldDescription } from "#serializer";
import { type Control, controlFor, needsValue, optionLabel } from "./controls.ts";
import { element } from "./element.ts";
import type { FormModel } from "./model.ts";
import { draft, draftOf, same, type Values } from "./values.ts";

/** One value of the form, and what is needed to draw it. */
interface Slot {
  field: FieldDescription;
  /** As the server spells it: `limits[2].window`. */
  path: string;
  get(): unknown;
  set(value: unknown): void;
  model: FormModel;
  /** Aborted when the markup goes, which ends its effects. */
  signal: AbortSignal;
}

function renderField(slot: Slot): HTMLElement {
  const { field, path, model, signal } = slot;
  const id = `${model.id}-${path}`.replace(/\s/g, "_");
  const control = controlFor(field, model.untracked(slot.get));
  const box = control ? labelled(slot, control, id) : group(slot);
  box.dataset.path = path;
  box.dataset.kind = field.kind;

  const hint = element("p", { id: `${id}-hint`, className: "form-hint" }, field.description ?? "");
  const error = element("p", { id: `${id}-error`, className: "form-error" });
  const described = control?.input ?? box;
  if (field.description) box.append(hint);
  box.append(error);
  described.setAttribute(
    "aria-describedby",
    `${field.description ? hint.id : ""} ${error.id}`.trim(),
  );
  model.effect(signal, () => {
    error.textContent = model.state.errors[path]?.join(" ") ?? "";
    error.hidden = !error.textContent;
    box.toggleAttribute("data-invalid", !error.hidden);
    if (control) control.input.ariaInvalid = error.hidden ? null : "true";
  });
  return box;
}

/** The slot of one field of the object in `parent`. */
function memberSlot(parent: Omit<Slot, "field">, field: FieldDescription): Slot {
  return {
    ...parent,
    field,
    path: parent.path ? `${parent.path}.${field.name}` : field.name,
    get: () => (parent.get() as Values | undefined)?.[field.name],
    set(value) {
      (parent.get() as Values)[field.name] = value;
    },
  };
}

function labelled(slot: Slot, { input, read, write }: Control, id: string): HTMLElement {
  const { field, path, model, signal } = slot;
  Object.assign(input, { id, name: path, required: needsValue(field) });
  if (field.readOnly) {
    const selects = input.matches("select, [type=checkbox], [type=file]");
    input.toggleAttribute(selects ? "disabled" : "readonly", true);
  }
  input.addEventListener("input", () => edit(slot, read()));
  let revision: number | undefined;
  model.effect(signal, () => {
    const value = slot.get();
    // Writing back what was just typed would turn "1.0" into "1" under the cursor.
    if (revision !== model.revision || !same(read(), value)) write(value);
    revision = model.revision;
    // Reading also brings the control's validity up to date.
    read();
  });
  const label = element("label", { htmlFor: id, className: "form-label" }, field.label);
  const parts = input.type === "checkbox" ? [input, label] : [label, input];
  return element("div", { className: "form-field" }, ...parts);
}

function group(slot: Slot): HTMLElement {
  const { label, item, readOnly = false } = slot.field;
  const legend = element("legend", { className: "form-label" }, label);
  const box = element("fieldset", { className: "form-group", disabled: readOnly }, legend);
  if (item?.options) box.append(...checkboxes(slot, item.options));
  else box.append(...(item ? list(slot, item) : members(slot)));
  return box;
}

function checkboxes(slot: Slot, options: unknown[]): HTMLElement[] {
  const inputs = options.map((option) =>
    element("input", { type: "checkbox", name: slot.path, value: String(option) }),
  );
  const update = (): void =>
    edit(
      slot,
      options.filter((_, index) => inputs[index]?.checked),
    );
  slot.model.effect(slot.signal, () => {
    const chosen = new Set(slot.get() as unknown[] | undefined);
    for (const [index, input] of inputs.entries()) input.checked = chosen.has(options[index]);
  });
  return inputs.map((input, index) => {
    input.addEventListener("input", update);
    return element("label", { className: "form-option" }, input, optionLabel(options[index]));
  });
}

/** Rows are bound by position, so only the last ones ever come and go. */
function list(slot: Slot, item: FieldDescription): HTMLElement[] {
  const { field, model } = slot;
  const items = (): unknown[] => (slot.get() as unknown[] | undefined) ?? [];
  const rows = element("div", { className: "form-rows" });
  const removals: AbortController[] = [];
  const add = button("form-add", "Add", `Add to ${field.label}`, () => {
    restructure(slot, [...items(), draft(item, undefined)], rows, () => rows.lastElementChild);
  });

  function row(index: number, signal: AbortSignal): HTMLElement {
    const label = `${item.label || field.label} ${index + 1}`;
    const content = renderField({
      field: { ...item, label },
      path: `${slot.path}[${index}]`,
      get: () => items()[index],
      set(value) {
        items()[index] = value;
      },
      model,
      signal,
    });
    const remove = button("form-remove", "Remove", `Remove ${label}`, () => {
      model.redraw();
      restructure(slot, items().toSpliced(index, 1), rows, () => rows.children[index] ?? add);
    });
    return element("div", { className: "form-row" }, content, remove);
  }

  model.effect(slot.signal, () => {
    const { length } = items();
    for (const removal of removals.splice(length)) {
      removal.abort();
      rows.lastElementChild?.remove();
    }
    while (removals.length < length) {
      const removal = new AbortController();
      rows.append(row(removals.length, AbortSignal.any([slot.signal, removal.signal])));
      removals.push(removal);
    }
    add.disabled = length >= (field.max ?? Number.POSITIVE_INFINITY);
  });
  return [rows, add];
}

/** An object that may be missing has a button to add or remove it as a whole. */
function members(slot: Slot): HTMLElement[] {
  const { fields = [], label, required, nullable } = slot.field;
  const body = element("div", { className: "form-fields" });
  const add = button("form-add", "Add", `Add ${label}`, () => {
    restructure(slot, draftOf(fields, {}), body, () => body);
  });
  const remove = button("form-remove", "Remove", `Remove ${label}`, () => {
    restructure(slot, undefined, body, () => add);
  });
  let removal: AbortController | undefined;
  slot.model.effect(slot.signal, () => {
    const exists = Boolean(slot.get());
    add.hidden = exists;
    remove.hidden = !exists;
    if (exists === (removal !== undefined)) return;
    removal?.abort();
    removal = exists ? new AbortController() : undefined;
    const signal = removal && AbortSignal.any([slot.signal, removal.signal]);
    body.replaceChildren(...(signal ? renderFields({ ...slot, signal }, fields) : []));
  });
  return required && !nullable ? [body] : [body, add, remove];
}

/** A read-only field with no value, such as the id of a record to come, is left out. */
export function renderFields(parent: Omit<Slot, "field">, fields: FieldDescription[]): Node[] {
  return fields.map((field) => {
    const slot = memberSlot(parent, field);
    const box = renderField(slot);
    if (field.readOnly) {
      parent.model.effect(parent.signal, () => {
        box.hidden = same(slot.get(), draft({ ...field, default: undefined }, undefined));
      });
    }
    return box;
  });
}

function edit(slot: Slot, value: unknown): void {
  slot.set(value);
  slot.model.edited(slot.path);
}

/** Adds or removes controls, then moves the focus, which may have been on one of them. */
function restructure(slot: Slot, value: unknown, at: Element, next: () => Element | null): void {
  edit(slot, value);
  queueMicrotask(() => {
    const target = next();
    (
      target?.querySelector<HTMLElement>("input, select, textarea, button") ??
      (target as HTMLElement | null)
    )?.focus();
  });
  // To a listener, such as a dialog that guards changes, this is an edit like any other.
  at.dispatchEvent(new Event("input", { bubbles: true }));
}

function button(
  className: string,
  text: string,
  label: string,
  onclick: () => void,
): HTMLButtonElement {
  return element("button", { type: "button", className, ariaLabel: label, onclick }, text);
}
