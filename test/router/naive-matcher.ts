// A matcher with no trie and no shared code: it tries each pattern and keeps the best.
// A pattern is a list of these tokens, where `N` stands for a name made from the position.
export const TOKENS = {
  a: { rank: 0, read: (text) => text === "a" && [] },
  b: { rank: 0, read: (text) => text === "b" && [] },
  "7": { rank: 0, read: (text) => text === "7" && [] },
  ":N.:Nx": { rank: 1, read: splitAtLastDot },
  ":N(\\d+)": { rank: 2, read: (text) => [...text].every((c) => c >= "0" && c <= "9") && [text] },
  ":N": { rank: 3, read: (text) => [text] },
};

function splitAtLastDot(text) {
  const dot = text.lastIndexOf(".");
  return dot > 0 && dot < text.length - 1 && [text.slice(0, dot), text.slice(dot + 1)];
}

export function spell(tokens) {
  return `/${tokens.map((token, index) => token.replaceAll("N", `p${index}`)).join("/")}`;
}

/** Every way that the tokens fit the segments, those that fill earlier optionals first. */
function* fits(tokens, segments, index = 0, ranks = [], params = {}) {
  const token = tokens[index];
  if (token === undefined) {
    if (segments.length === 0) yield { ranks, params };
    return;
  }
  if (token === ":N*" || token === ":N+") {
    if (segments.length === 0 && token === ":N+") return;
    yield { ranks: [...ranks, 4], params: { ...params, [`p${index}`]: segments.join("/") } };
    return;
  }
  const { rank, read } = TOKENS[token.replace("?", "")];
  const values = segments.length > 0 && read(segments[0]);
  if (values) {
    const named = Object.fromEntries(values.map((v, at) => [`p${index}${at ? "x" : ""}`, v]));
    yield* fits(tokens, segments.slice(1), index + 1, [...ranks, rank], { ...params, ...named });
  }
  if (token.endsWith("?")) yield* fits(tokens, segments, index + 1, ranks, params);
}

export function naiveMatch(patterns, segments) {
  const found = patterns.flatMap((tokens) =>
    [...fits(tokens, segments)].map(({ ranks, params }) => ({
      order: ranks.join(""),
      match: { value: spell(tokens), params },
    })),
  );
  return found.sort((x, y) => Number(x.order > y.order) - Number(x.order < y.order))[0]?.match;
}
