import type { Refuse } from "./nest.ts";

/**
 * The pairs of `a=1&b=2`, one at a time so that a limit stops the work. `URLSearchParams` would
 * turn a bad escape into U+FFFD without a word.
 */
export function* splitPairs(
  text: string,
  decodeEscapes: (escaped: string) => string,
  refuse: Refuse,
): Generator<[string, string]> {
  const decode = (piece: string): string => {
    const spaced = piece.replaceAll("+", " ");
    try {
      return spaced.includes("%") ? decodeEscapes(spaced) : spaced;
    } catch {
      throw refuse('has a percent-escape that does not decode (write "%" itself as %25)');
    }
  };
  for (let start = 0; start < text.length; ) {
    const ampersand = text.indexOf("&", start);
    const end = ampersand === -1 ? text.length : ampersand;
    const pair = text.slice(start, end);
    start = end + 1;
    if (pair === "") continue;
    const equals = pair.indexOf("=");
    if (equals === -1) yield [decode(pair), ""];
    else yield [decode(pair.slice(0, equals)), decode(pair.slice(equals + 1))];
  }
}
