const STORAGE_KEY = "router-places";
const MAX_PLACES = 50;

interface Place {
  left: number;
  top: number;
  /** Finds the element that had the focus again. Two links often share an address. */
  focus: [selector: string, index: number] | undefined;
}

/** Where the visitor was on each history entry. It lasts as long as the tab. */
export class Places {
  readonly #places = new Map<string, Place>(stored());

  remember(id: string): void {
    this.#places.delete(id);
    this.#places.set(id, { left: scrollX, top: scrollY, focus: focusMark() });
    for (const oldest of [...this.#places.keys()].slice(0, -MAX_PLACES)) {
      this.#places.delete(oldest);
    }
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...this.#places]));
    } catch {
      // With storage blocked or full, places last until the next reload.
    }
  }

  /** Scrolls to where the entry was left, or else to the fragment, or else to the top if asked. */
  scroll(id: string, hash: string, toTop: boolean): void {
    const place = this.#places.get(id);
    const anchor = anchorOf(hash);
    if (place) scrollTo({ left: place.left, top: place.top, behavior: "instant" });
    else if (anchor) anchor.scrollIntoView();
    else if (toTop) scrollTo({ left: 0, top: 0, behavior: "instant" });
  }

  /** Focuses what had the focus, or else the start of the view, which screen readers announce. */
  focus(id: string, hash: string, view: HTMLElement): void {
    const mark = this.#places.get(id)?.focus;
    const all = (selector: string): HTMLElement[] => [
      ...view.querySelectorAll<HTMLElement>(selector),
    ];
    const target =
      visible(mark ? document.querySelectorAll<HTMLElement>(mark[0])[mark[1]] : anchorOf(hash)) ??
      [...all("[autofocus]"), ...all("h1")].find(visible) ??
      view;
    if (target.tabIndex < 0) target.tabIndex = -1;
    target.focus({ preventScroll: true });
  }
}

function stored(): Map<string, Place> | undefined {
  try {
    return new Map(JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]"));
  } catch {
    return undefined;
  }
}

function focusMark(): Place["focus"] {
  const element = document.activeElement;
  const name = ["href", "name", "id"].find((attribute) => element?.getAttribute(attribute));
  if (!element || !name) return undefined;
  const selector = `[${name}="${CSS.escape(element.getAttribute(name) ?? "")}"]`;
  return [selector, [...document.querySelectorAll(selector)].indexOf(element)];
}

function visible(element: HTMLElement | null | undefined): HTMLElement | undefined {
  return element?.getClientRects().length ? element : undefined;
}

function anchorOf(hash: string): HTMLElement | null {
  try {
    return document.getElementById(decodeURIComponent(hash.slice(1)));
  } catch {
    return null;
  }
}
