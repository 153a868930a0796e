import type { PanelName } from "../../../../shared/overview.ts";

interface Listener {
  panel(name: PanelName, markup: string): void;
  lost(): void;
}

const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 30_000;

/** Keeps the overview's event stream open while the tab is in view, until `signal` aborts. */
export function followPanels(tenant: string, signal: AbortSignal, listener: Listener): void {
  let source: EventSource | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let retryMs = FIRST_RETRY_MS;

  function close(): void {
    source?.close();
    clearTimeout(timer);
  }

  function open(): void {
    close();
    if (document.hidden) return;
    source = new EventSource(`/console/tenants/${encodeURIComponent(tenant)}/live`);
    source.addEventListener("panel", ({ data }) => {
      const { name, markup } = JSON.parse(data);
      retryMs = FIRST_RETRY_MS;
      listener.panel(name, markup);
    });
    source.addEventListener("renew", open);
    // The browser would retry a lost connection by itself, but never a refusal.
    source.addEventListener("error", () => {
      close();
      timer = setTimeout(open, retryMs);
      retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
      listener.lost();
    });
  }

  document.addEventListener("visibilitychange", open, { signal });
  signal.addEventListener("abort", close);
  open();
}
