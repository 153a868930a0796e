/** Markup that is written out as it is. A class, so that no parsed JSON can pass for one. */
export class Raw {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

/** Marks text as trusted markup. Never give it text from a user. */
export function raw(markup: string): Raw {
  return new Raw(markup);
}

/** Makes a slot's content. The signal aborts when it is too late or the visitor has left. */
export type SlotLoader = (signal: AbortSignal) => Html | Promise<Html>;

export type SlotOptions = {
  /** Shown until the content arrives. */
  placeholder?: Html;
  /** Shown when loading fails or takes too long. */
  fallback?: Html;
} & ({ name: string; load?: undefined } | { load: SlotLoader; name?: undefined });

export class Slot {
  readonly options: SlotOptions;

  constructor(options: SlotOptions) {
    this.options = options;
  }
}

/**
 * A place that `streamPage` fills later. In a shell it has the `name` of its loader. Inside another
 * slot's content it may bring its own `load`, which can use what the outer one found.
 */
export function slot(options: SlotOptions): Slot {
  if (!options.load && !/^[A-Za-z]\w*$/.test(options.name ?? "")) {
    throw new Error(`A slot's name is a letter, then letters, digits or _, not "${options.name}".`);
  }
  return new Slot(options);
}

type Nothing = boolean | null | undefined;

export type Classes = string | Nothing | Readonly<Record<string, unknown>> | readonly Classes[];

export type Styles =
  string | Nothing | Readonly<Record<string, string | number | Nothing>> | readonly Styles[];

export type Attributes = { readonly class?: Classes; readonly style?: Styles } & {
  readonly [name: string]: number | Raw | Classes;
};

/** `["a.button", { href }, "text"]`: a tag, its attributes if it has any, and its children. */
export type Element = readonly [tag: string, first?: Attributes | Html, ...rest: Html[]];

/** A list cannot start with a string, which would be read as a tag: spread lists of text. */
type List = readonly (Element | Raw | Slot | Nothing | List)[];

export type Html = string | number | Nothing | Raw | Slot | Element | List;
