export interface FieldLimits {
  /** The most name and value pairs. 1,000 by default. */
  maxFields?: number;
  /** The most brackets after a name. 8 by default. */
  maxDepth?: number;
}

/** Makes the error for a problem, which reads on from "The query" or "The form". */
export type Refuse = (problem: string) => Error;

/** A name while it is being filled: either its values, or the names below it. */
type Slot = unknown[] | Branch;
type Branch = Map<string, Slot> & { appended?: number };

const BRACKETED = /^[^[\]]+(?:\[[^[\]]*\])+$/;

/**
 * Nests pairs by their brackets: `a[b]=1` makes an object; `a[]=1`, `a[0]=1` and a repeated name
 * make an array. Indexes with gaps stay the keys of an object, so `a[999999]=1` costs nothing.
 */
export function nestFields(
  pairs: Iterable<[string, unknown]>,
  refuse: Refuse,
  { maxFields = 1000, maxDepth = 8 }: FieldLimits = {},
): Record<string, unknown> {
  const root: Branch = new Map();
  let count = 0;
  for (const [name, value] of pairs) {
    if (++count > maxFields) throw refuse(`has more than ${maxFields} fields`);
    // Counted first: the regex must not be handed a name with a million brackets.
    if (name.split("[", maxDepth + 2).length > maxDepth + 1) {
      throw refuse(`nests more than ${maxDepth} levels deep`);
    }
    const keys = BRACKETED.test(name) ? name.replaceAll("]", "").split("[") : [name];
    if (value === undefined || keys.includes("__proto__")) continue;
    if (!place(root, keys, value)) {
      throw refuse(`uses "${name.slice(0, 100)}" both for a value and for a group of fields`);
    }
  }
  return toObject(root, refuse);
}

function place(root: Branch, keys: string[], value: unknown): boolean {
  let branch = root;
  for (const [depth, given] of keys.entries()) {
    let key = given;
    if (key === "" && depth > 0) {
      branch.appended = (branch.appended ?? 0) + 1;
      // No name can hold a bracket here, so this never meets one that was sent.
      key = `]${branch.appended}`;
    }
    const last = depth === keys.length - 1;
    const slot = branch.get(key) ?? (last ? [] : new Map());
    branch.set(key, slot);
    if (Array.isArray(slot)) return last && slot.push(value) > 0;
    branch = slot;
  }
  return false;
}

function toObject(branch: Branch, refuse: Refuse): Record<string, unknown> {
  return Object.fromEntries(Array.from(branch, ([key, slot]) => [key, toValue(slot, refuse)]));
}

function toValue(slot: Slot, refuse: Refuse): unknown {
  if (Array.isArray(slot)) return slot.length === 1 ? slot[0] : slot;
  const { size, appended = 0 } = slot;
  if (appended === size) return Array.from(slot.values(), (item) => toValue(item, refuse));
  if (appended > 0) throw refuse("uses one name both with [] and with keys in the brackets");
  const object = toObject(slot, refuse);
  return Object.keys(object).every((key, index) => key === `${index}`)
    ? Object.values(object)
    : object;
}
