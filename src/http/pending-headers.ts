/** Header names, in lower case, and their values. */
export type HeaderList = readonly (readonly [name: string, value: string])[];

/** A header that waits for the response. One without a value is removed from it. */
export interface HeaderChange {
  name: string;
  value: string | undefined;
  append: boolean;
}

export function applyChange(headers: Headers, { name, value, append }: HeaderChange): void {
  if (value === undefined) headers.delete(name);
  else if (!append) headers.set(name, value);
  else if (name === "vary") headers.set(name, mergeVary(headers.get(name), value));
  else headers.append(name, value);
}

export function isValid(change: HeaderChange): boolean {
  try {
    applyChange(new Headers(), change);
    return true;
  } catch {
    return false;
  }
}

/** Names each field once, in any letter case. `*` already covers them all (RFC 9110, 12.5.5). */
function mergeVary(old: string | null, added: string): string {
  if (old === null) return added;
  const fields = new Map<string, string>();
  for (const piece of `${old},${added}`.split(",")) {
    const field = piece.trim();
    if (field && !fields.has(field.toLowerCase())) fields.set(field.toLowerCase(), field);
  }
  return fields.has("*") ? "*" : [...fields.values()].join(", ");
}
