// Moves streamed content into its slot. A slot runs from the comment `slot:id` to the template
// that holds its fallback. A custom element announces each arrival, so no inline script is needed.

const NETWORK_GRACE_MS = 2000;
const timeoutMs = Number(document.currentScript?.dataset.timeoutMs);
let watchdog: number | undefined;

/** Removes what a slot shows now, and returns the comment where it starts. */
function empty(end: HTMLTemplateElement): Node | null {
  const comments = document.createTreeWalker(document, NodeFilter.SHOW_COMMENT);
  comments.currentNode = end;
  let start = comments.previousNode();
  while (start && start.nodeValue !== `slot:${end.dataset.slot}`) start = comments.previousNode();
  if (!start) return null;

  // A range, since the two ends can have different parents: the parser adds <tbody> by itself.
  const shown = document.createRange();
  shown.setStartAfter(start);
  shown.setEndBefore(end);
  shown.deleteContents();
  return start;
}

/** The slots stay open, in case the network was only slow. */
function showFallbacks(): void {
  for (const end of document.querySelectorAll<HTMLTemplateElement>("template[data-slot]")) {
    empty(end);
    end.before(end.content.cloneNode(true));
  }
}

/**
 * The server answers for each slot within its timeout, so a longer silence is a lost connection.
 * Nothing else tells: Chromium fires no event and leaves the document loading.
 */
function watchForSilence(): void {
  clearTimeout(watchdog);
  watchdog = setTimeout(showFallbacks, timeoutMs + NETWORK_GRACE_MS);
}

class SlotFill extends HTMLElement {
  connectedCallback(): void {
    const id = this.getAttribute("for");
    const end = document.querySelector<HTMLTemplateElement>(`template[data-slot="${id}"]`);
    const arrived = this.hasAttribute("failed") ? null : this.previousElementSibling;
    if (end) {
      const start = empty(end);
      start?.parentNode?.removeChild(start);
      end.replaceWith((arrived instanceof HTMLTemplateElement ? arrived : end).content);
    }
    arrived?.remove();
    this.remove();
    watchForSilence();
  }
}

customElements.define("slot-fill", SlotFill);
watchForSilence();
