// Moves streamed content into its slot. A slot runs from the comment `slot:id` to the template
// that holds its fallback. A custom element announces each arrival, so no inline script is needed.

function fill(end: HTMLTemplateElement, content: DocumentFragment): void {
  const comments = document.createTreeWalker(document, NodeFilter.SHOW_COMMENT);
  comments.currentNode = end;
  let start = comments.previousNode();
  while (start && start.nodeValue !== `slot:${end.dataset.slot}`) start = comments.previousNode();

  // A range, since the two ends can have different parents: the parser adds <tbody> by itself.
  const placeholder = document.createRange();
  placeholder.setStartBefore(start ?? end);
  placeholder.setEndBefore(end);
  placeholder.deleteContents();
  end.replaceWith(content);
}

/** Slots still open when the document ends were cut off with the connection. */
function showFallbacks(): void {
  for (const end of document.querySelectorAll<HTMLTemplateElement>("template[data-slot]")) {
    fill(end, end.content);
  }
}

class SlotFill extends HTMLElement {
  connectedCallback(): void {
    const id = this.getAttribute("for");
    const end = document.querySelector<HTMLTemplateElement>(`template[data-slot="${id}"]`);
    const arrived = this.hasAttribute("failed") ? null : this.previousElementSibling;
    if (end) fill(end, (arrived instanceof HTMLTemplateElement ? arrived : end).content);
    arrived?.remove();
    this.remove();
  }
}

customElements.define("slot-fill", SlotFill);
if (document.readyState === "loading") document.addEventListener("readystatechange", showFallbacks);
else showFallbacks();
