/** Lets a pointer move the panel by `handle`, as far as the edges of the window. */
export function dragBy(handle: HTMLElement, panel: HTMLElement): void {
  // A CSP forbids style attributes in markup, not styles set from a script.
  handle.style.touchAction = "none";
  handle.addEventListener("pointerdown", (start) => {
    const onControl = (start.target as Element).closest("a, button, input, select, textarea");
    if (start.button !== 0 || onControl) return;
    start.preventDefault();
    const box = panel.getBoundingClientRect();
    const [x = 0, y = 0] = panel.style.translate.split(" ").map((px) => Number.parseFloat(px) || 0);
    const move = ({ clientX, clientY }: PointerEvent): void => {
      const right = clamp(clientX - start.clientX, -box.left, innerWidth - box.right);
      const down = clamp(clientY - start.clientY, -box.top, innerHeight - box.bottom);
      panel.style.translate = `${x + right}px ${y + down}px`;
    };
    const stop = (): void => handle.removeEventListener("pointermove", move);
    handle.setPointerCapture(start.pointerId);
    handle.addEventListener("pointermove", move);
    handle.addEventListener("lostpointercapture", stop, { once: true });
  });
}

/** The lower bound wins, which keeps the title of an oversized panel in reach. */
function clamp(value: number, lowest: number, highest: number): number {
  return Math.max(lowest, Math.min(value, highest));
}
