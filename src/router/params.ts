// Reads the params of a path pattern from its literal type, one character at a time.

type Chars<S extends string> = S extends `${infer C}${infer Rest}` ? C | Chars<Rest> : never;
type Letter = Chars<"abcdefghijklmnopqrstuvwxyz">;
type NameStart = Letter | Uppercase<Letter> | "_";
type NameChar = NameStart | Chars<"0123456789">;

/** What follows a constraint whose opening bracket has been read. */
type SkipConstraint<S, Open extends unknown[] = []> = S extends `\\${infer _}${infer Rest}`
  ? SkipConstraint<Rest, Open>
  : S extends `[${string}]${infer Rest}`
    ? SkipConstraint<Rest, Open>
    : S extends `(${infer Rest}`
      ? SkipConstraint<Rest, [...Open, 0]>
      : S extends `)${infer Rest}`
        ? Open extends [0, ...infer Outer]
          ? SkipConstraint<Rest, Outer>
          : Rest
        : S extends `${infer _}${infer Rest}`
          ? SkipConstraint<Rest, Open>
          : "";

type ReadParam<S, Name extends string = ""> = S extends `${infer C extends NameChar}${infer Rest}`
  ? ReadParam<Rest, `${Name}${C}`>
  : S extends `(${infer Rest}`
    ? ReadModifier<SkipConstraint<Rest>, Name>
    : ReadModifier<S, Name>;

type ReadModifier<S, Name extends string> = S extends `?${infer Rest}`
  ? { [K in Name]?: string } & Scan<Rest>
  : { [K in Name]: string } & Scan<S>;

type Scan<S> = S extends `${infer Before}:${infer Rest}`
  ? Before extends `${string}\\`
    ? Scan<Rest>
    : Rest extends `${NameStart}${string}`
      ? ReadParam<Rest>
      : Scan<Rest>
  : S extends `${string}/*`
    ? { "*": string }
    : unknown;

/** `PathParams<"/users/:id/:tab?">` is `{ id: string; tab?: string }`. */
export type PathParams<Path extends string> = string extends Path
  ? Record<string, string>
  : { [K in keyof Scan<Path>]: Scan<Path>[K] };
